//! Shows an address or a file in the user's browser.

use std::ffi::OsStr;

use super::terminal;

/// `$BROWSER` chooses another than the system's. With none at all, the user can still open it by hand.
pub(super) fn show(place: &OsStr) {
    let chosen = std::env::var("BROWSER")
        .ok()
        .filter(|program| !program.is_empty());
    let opened = match chosen {
        Some(program) => open::with_detached(place, program),
        None => open::that_detached(place),
    };
    if let Err(cause) = opened {
        terminal::remark(format_args!(
            "warning: no browser could be started ({cause}); open {} in one",
            place.display()
        ));
    }
}
