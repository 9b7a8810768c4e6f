//! Records a desim run and shows it in a browser.

pub mod text;
pub mod web;
