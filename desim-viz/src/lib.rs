//! Records a desim run and shows it in a browser.
