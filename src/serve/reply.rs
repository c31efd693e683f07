//! An answer to a request.

use http_body_util::Full;
use hyper::body::Bytes;
use hyper::{Response, StatusCode};
use serde_json::{Value, json};

use crate::base::error::{Error, ErrorKind};

const CONTENT_SECURITY_POLICY: &str = "\
    default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; \
    connect-src 'self'; frame-src 'self'; frame-ancestors 'self'; form-action 'none'; base-uri 'none'";

pub(super) struct Reply {
    status: StatusCode,
    media_type: &'static str,
    file_name: Option<String>,
    body: Bytes,
}

/// Either side is sent. The error is one whose status is not 200.
pub(super) type Answer = Result<Reply, Reply>;

impl Reply {
    pub(super) fn new(media_type: &'static str, body: impl Into<Bytes>) -> Self {
        Self {
            status: StatusCode::OK,
            media_type,
            file_name: None,
            body: body.into(),
        }
    }

    pub(super) fn saved_as(mut self, file_name: String) -> Self {
        self.file_name = Some(file_name);
        self
    }

    pub(super) fn html(page: impl Into<Bytes>) -> Self {
        Self::new("text/html; charset=utf-8", page)
    }

    pub(super) fn json(value: &Value) -> Self {
        Self::new("application/json", value.to_string())
    }

    pub(super) fn refusal(status: StatusCode, why: impl ToString) -> Self {
        Self {
            status,
            ..Self::json(&json!({ "error": why.to_string() }))
        }
    }

    pub(super) fn into_response(self) -> hyper::http::Result<Response<Full<Bytes>>> {
        let mut response = Response::builder();
        if let Some(name) = self.file_name {
            response = response.header(
                "content-disposition",
                format!("attachment; filename={name}"),
            );
        }
        response
            .status(self.status)
            .header("content-type", self.media_type)
            .header("content-security-policy", CONTENT_SECURITY_POLICY)
            .header("cache-control", "no-store")
            .header("referrer-policy", "same-origin")
            .header("x-content-type-options", "nosniff")
            .body(Full::new(self.body))
    }
}

impl From<Error> for Reply {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Input => StatusCode::BAD_REQUEST,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        // What was left out on the way is often the cause.
        let warnings = error.warnings().iter().map(ToString::to_string);
        let parts: Vec<_> = warnings.chain([error.to_string()]).collect();
        Self::refusal(status, parts.join("; "))
    }
}
