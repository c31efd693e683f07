//! HTTP on loopback. One thread does the reading and writing, and a few others the answering.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::guard::Guard;
use super::reply::{Answer, Reply};
use super::{Editor, limits};
use crate::base::error::{Error, Result};
use crate::base::host;
use crate::base::progress::Progress;

/// Between looks for a cancellation.
const GLANCE: Duration = Duration::from_millis(100);
const LINGERING: Duration = Duration::from_secs(2);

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
        if let Some(bytes) = host::stack_bytes() {
            runtime.thread_stack_size(bytes);
        }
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
                let seat = Arc::clone(&seats).acquire_owned();
                let next = async { (seat.await, listener.accept().await) };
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
            let (Ok(reply) | Err(reply)) = answer(request, site).await;
            reply.into_response()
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
                let mut nowhere = tokio::io::sink();
                let _ = timeout(LINGERING, tokio::io::copy(&mut stream, &mut nowhere)).await;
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
    let answer = move || site.editor.answer(method.as_str(), &head.uri, &body);
    let answering = tokio::task::spawn_blocking(host::for_this_host(answer));
    let failed = |cause| Error::execution(format_args!("the server failed: {cause}"));
    answering.await.map_err(failed)?
}

async fn read_body(body: Incoming) -> Result<Bytes, Reply> {
    let too_large = || {
        let most = limits::BODY_BYTES >> 20;
        let why = format_args!("the request is larger than the limit of {most} MiB");
        Reply::refusal(StatusCode::PAYLOAD_TOO_LARGE, why)
    };
    if body.size_hint().lower() > limits::BODY_BYTES as u64 {
        return Err(too_large());
    }
    let reading = Limited::new(body, limits::BODY_BYTES).collect();
    match timeout(limits::PATIENCE, reading).await {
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
