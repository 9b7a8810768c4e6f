//! Opens a page for the user.

use std::env;
use std::ffi::OsStr;
use std::io::{self, IsTerminal};
use std::process::{Command, Stdio};

/// Tells whether someone is there to see a browser: a terminal and a display, and neither `CI`
/// nor `DESIM_NO_OPEN` is set.
pub fn at_desktop() -> bool {
    let set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let display = if cfg!(any(windows, target_os = "macos")) {
        !set("SSH_CONNECTION")
    } else {
        set("DISPLAY") || set("WAYLAND_DISPLAY")
    };
    let testing = set("CI") || set("NEXTEST") || is_test_binary();
    display && io::stderr().is_terminal() && !testing && !set("DESIM_NO_OPEN")
}

/// Cargo runs tests from `target/*/deps`, and programs and examples from elsewhere.
fn is_test_binary() -> bool {
    env::current_exe().is_ok_and(|exe| exe.parent().is_some_and(|dir| dir.ends_with("deps")))
}

/// Opens a file or an address in the default browser if [`at_desktop`], and tells whether it did.
pub fn open_in_browser(target: impl AsRef<OsStr>) -> bool {
    if !at_desktop() {
        return false;
    }
    let opener = match env::consts::OS {
        "windows" => "explorer",
        "macos" => "open",
        _ => "xdg-open",
    };
    let mut command = Command::new(opener);
    command
        .arg(target)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    // Ctrl-C in our terminal must not take the browser with it.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command
        .spawn()
        .map(|mut child| std::thread::spawn(move || child.wait()))
        .is_ok()
}
