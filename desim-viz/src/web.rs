//! What every page shares: the self-contained HTML file, the loopback server and the browser.

mod browser;
mod page;
mod server;

pub use browser::{at_desktop, open_in_browser};
pub(crate) use page::{Asset, CHARTS, Page, assets, escape_markup};
pub use server::Server;
pub(crate) use server::{Request, Response};
