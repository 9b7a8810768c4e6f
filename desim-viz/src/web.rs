//! What every page shares: the self-contained HTML file, the loopback server and the browser.

mod browser;
mod page;
mod server;

pub use browser::{at_desktop, open_in_browser};
pub use page::{Asset, Page, escape_markup};
pub use server::{Request, Response, Server};
