//! The local server of `serve`. The page draws and asks; every rule and check stays in Rust.
//!
//! `docs/internals/server.md` lists the requests, and what guards them.
//!
//! | Type | Its job |
//! | --- | --- |
//! | `Server` | Listens on loopback, and reads requests within their limits. |
//! | `Guard` | Admits a request only with the token, and with this server's own Host and Origin. |
//! | `Editor` | Answers an admitted request. |
//! | `EditorPlan` | A drawing and its settings, as the page sends them. |
//! | `Continuation` | A moment of a run, and the damage to do there before going on. |
//! | `Job` | One run: its trace, its progress and its page. |
//! | `Runs` | The runs in progress, each on threads of its own, and the latest results. |

mod continuation;
mod editor;
mod gallery;
mod guard;
mod http;
mod job;
mod limits;
mod plan;
mod reply;
mod runs;

pub(crate) use editor::Editor;
pub(crate) use http::Server;
