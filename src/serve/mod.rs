//! The editor's local server, as the command `serve` runs it.
//!
//! The page draws and asks; every rule and check stays in Rust. `docs/internals/server.md` lists
//! the requests, and what guards them.

// | Type | Its job |
// | --- | --- |
// | `Server` | Listens on loopback, and reads requests within their limits. |
// | `Guard` | Admits a request only with the token, and with this server's own Host and Origin. |
// | `Editor` | Answers an admitted request. |
// | `EditorPlan` | A drawing and its settings, as the page sends them. |
// | `Continuation` | A moment of a run, and the damage to do there before going on. |
// | `Job` | One run: its trace, its progress and its page. |
// | `Runs` | The runs in progress, each on threads of its own, and the results that are kept. |
// | `Store` | The user's drawings, on disk. |

mod continuation;
mod downloads;
mod editor;
mod gallery;
mod guard;
mod http;
mod job;
mod limits;
mod plan;
mod reply;
mod runs;
mod store;

pub(crate) use editor::Editor;
pub(crate) use http::Server;

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::setters::setters;
use crate::instance::Instance;
use crate::run::registry::Registry;

/// How [`serve`] starts.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ServeOptions {
    instance: Option<Instance>,
    port: u16,
    progress: Progress,
}

impl ServeOptions {
    /// Any free port, and the usual drawing.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The drawing to start from.
        instance: Instance,
        /// The port on 127.0.0.1.
        port: u16,
        /// Cancelling it stops the server.
        progress: &Progress => progress.clone(),
    }
}

/// Serves the editor to this machine alone, until it is cancelled. It offers the registry's
/// algorithms, and `announce` gets its address, with the token. Drawings are kept in the user's
/// folder for state, as `docs/guide/drawing.md` describes.
///
/// ```
/// use coat_actors::serve::{ServeOptions, serve};
/// use coat_actors::{Progress, Registry};
///
/// let progress = Progress::new();
/// serve(&Registry::built_in(), &ServeOptions::new().progress(&progress), |address| {
///     assert!(address.starts_with("http://127.0.0.1:"));
///     progress.cancel();
/// })?;
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
/// If the port is taken, or the instance is too large for the editor.
pub fn serve(
    registry: &Registry,
    options: &ServeOptions,
    announce: impl FnOnce(&str),
) -> Result<()> {
    let algorithm = registry.default_algorithm();
    let mut editor = Editor::new(env!("CARGO_PKG_NAME").into(), registry.listed());
    if let Some(instance) = &options.instance {
        editor.start_with("instance", Some(instance), algorithm, &[])?;
    }
    let server = Server::bind(options.port)?;
    announce(&server.address());
    server.run(editor, &options.progress)
}
