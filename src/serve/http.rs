//! HTTP on loopback. One thread does the reading and writing, and a few others the answering.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::guard::Guard;
use super::reply::{Answer, Reply};
use super::{Editor, limits};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;

/// Between looks for a cancellation.
const GLANCE: Duration = Duration::from_millis(100);
const LINGERING: Duration = Duration::from_secs(2);

const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; \
         connect-src 'self'; frame-src 'self'; frame-ancestors 'self'; form-action 'none'; base-uri 'none'",
    ),
    ("cache-control", "no-store"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
];

pub(crate) struct Server {
    listener: TcpListener,
    guard: Guard,
}

struct Site {
    guard: Guard,
    editor: Editor,
}

impl Server {
    /// Port 0 is any that is free.
    pub(crate) fn bind(port: u16) -> Result<Self> {
        let bind = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
            listener.set_nonblocking(true)?;
            Ok((listener.local_addr()?.port(), listener))
        };
        let (port, listener) =
            bind().map_err(|cause| Error::io(format_args!("listen on port {port}"), &cause))?;
        Ok(Self {
            listener,
            guard: Guard::new(port)?,
        })
    }

    pub(crate) fn address(&self) -> String {
        self.guard.address()
    }

    /// Serves until it is cancelled, and then cancels the runs.
    pub(crate) fn run(self, editor: Editor, progress: &Progress) -> Result<()> {
        let failed = |cause| Error::io("start the server", &cause);
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime
            .enable_all()
            .thread_name("answerer")
            .max_blocking_threads(limits::ANSWERS_AT_ONCE)
            .build()
            .map_err(failed)?;
        let site = Arc::new(Site {
            guard: self.guard,
            editor,
        });
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener).map_err(failed)?;
            let seats = Arc::new(Semaphore::new(limits::CONNECTIONS));
            while !progress.is_cancelled() {
                let next = async {
                    (
                        Arc::clone(&seats).acquire_owned().await,
                        listener.accept().await,
                    )
                };
                match timeout(GLANCE, next).await {
                    Ok((seat, Ok((stream, _)))) => {
                        let site = Arc::clone(&site);
                        tokio::spawn(async move {
                            converse(stream, site).await;
                            drop(seat);
                        });
                    }
                    Ok((_, Err(cause))) => {
                        tracing::warn!("cannot accept a connection: {cause}");
                        sleep(GLANCE).await;
                    }
                    Err(_) => {}
                }
            }
            Ok(())
        })
    }
}

async fn converse(stream: TcpStream, site: Arc<Site>) {
    let service = service_fn(|request| {
        let site = Arc::clone(&site);
        Box::pin(async move {
            Ok::<_, Infallible>(response(
                answer(request, site)
                    .await
                    .unwrap_or_else(|refusal| refusal),
            ))
        })
    });
    let mut http = http1::Builder::new();
    let connection = http
        .timer(TokioTimer::new())
        .header_read_timeout(limits::PATIENCE)
        .serve_connection(TokioIo::new(stream), service);
    match connection.without_shutdown().await {
        Ok(parts) => {
            // Closing on unread data resets the connection, and the client would lose its refusal.
            let mut stream = parts.io.into_inner();
            if stream.shutdown().await.is_ok() {
                let _ = timeout(
                    LINGERING,
                    tokio::io::copy(&mut stream, &mut tokio::io::sink()),
                )
                .await;
            }
        }
        Err(cause) => tracing::debug!("a connection broke off: {cause}"),
    }
}

async fn answer(request: Request<Incoming>, site: Arc<Site>) -> Answer {
    let (head, body) = request.into_parts();
    tracing::debug!(method = %head.method, path = head.uri.path(), "request");
    site.guard.admit(&head)?;
    let body = read_body(body).await?;
    // hyper leaves the body out of the answer to HEAD.
    let method = match head.method {
        Method::HEAD => Method::GET,
        other => other,
    };
    let answering =
        tokio::task::spawn_blocking(move || site.editor.answer(method.as_str(), &head.uri, &body));
    answering.await.map_err(|cause| {
        Reply::refusal(
            StatusCode::INTERNAL_SERVER_ERROR,
            format_args!("the server failed: {cause}"),
        )
    })?
}

async fn read_body(body: Incoming) -> Result<Bytes, Reply> {
    let too_large = || {
        Reply::refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            format_args!(
                "the request is larger than the limit of {} MiB",
                limits::BODY_BYTES >> 20
            ),
        )
    };
    if body.size_hint().lower() > limits::BODY_BYTES as u64 {
        return Err(too_large());
    }
    match timeout(
        limits::PATIENCE,
        Limited::new(body, limits::BODY_BYTES).collect(),
    )
    .await
    {
        Ok(Ok(whole)) => Ok(whole.to_bytes()),
        Ok(Err(cause)) if cause.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(cause)) => Err(Reply::refusal(
            StatusCode::BAD_REQUEST,
            format_args!("the request's body cannot be read: {cause}"),
        )),
        Err(_) => Err(Reply::refusal(
            StatusCode::REQUEST_TIMEOUT,
            "the request's body did not arrive in time",
        )),
    }
}

fn response(
    Reply {
        status,
        media_type,
        body,
    }: Reply,
) -> Response<Full<Bytes>> {
    let mut response = Response::builder()
        .status(status)
        .header("content-type", media_type);
    for (name, value) in HEADERS {
        response = response.header(name, value);
    }
    response
        .body(Full::new(body))
        .expect("the headers are constants")
}
