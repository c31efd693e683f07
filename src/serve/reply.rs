//! An answer to a request.

use hyper::StatusCode;
use hyper::body::Bytes;
use serde_json::{Value, json};

use crate::base::error::{Error, ErrorKind};

pub(super) struct Reply {
    pub status: StatusCode,
    pub media_type: &'static str,
    pub body: Bytes,
}

/// Either side is sent. The error is one whose status is not 200.
pub(super) type Answer = Result<Reply, Reply>;

impl Reply {
    pub(super) fn new(media_type: &'static str, body: impl Into<Bytes>) -> Self {
        Self {
            status: StatusCode::OK,
            media_type,
            body: body.into(),
        }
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
}

impl From<Error> for Reply {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Input => Self::refusal(StatusCode::BAD_REQUEST, error),
            _ => Self::refusal(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}
