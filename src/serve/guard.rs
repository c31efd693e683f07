//! Who may ask. Any page in the user's browser can send requests to loopback, and so can any other
//! user of the machine, so the address alone protects nothing.

use hyper::StatusCode;
use hyper::header::{HOST, HeaderName, ORIGIN};
use hyper::http::request::Parts;
use rand::TryRngCore;
use rand::rngs::OsRng;

use super::reply::Reply;
use crate::base::error::{Error, Result};

pub(super) struct Guard {
    port: u16,
    token: String,
}

/// 128 bits, in hexadecimal.
fn random_token() -> Result<String> {
    let mut bytes = [0; 16];
    OsRng.try_fill_bytes(&mut bytes).map_err(|cause| {
        Error::execution(format_args!("the system gives no random token: {cause}"))
    })?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

impl Guard {
    pub(super) fn new(port: u16) -> Result<Self> {
        Ok(Self {
            port,
            token: random_token()?,
        })
    }

    pub(super) fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    pub(super) fn admit(&self, request: &Parts) -> Result<(), Reply> {
        let values = |name: HeaderName| {
            request
                .headers
                .get_all(name)
                .into_iter()
                .map(|value| value.to_str().unwrap_or_default())
        };
        let is_own_origin = |origin: &str| {
            origin
                .strip_prefix("http://")
                .is_some_and(|host| self.is_own(host))
        };
        let mut tokens = request
            .uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter_map(|pair| pair.strip_prefix("token="));
        // A name of somebody else's that resolves to loopback shows in the Host.
        let why = if !matches!(values(HOST).collect::<Vec<_>>()[..], [host] if self.is_own(host)) {
            "the Host is not this server's; open the address that `serve` printed"
        } else if !values(ORIGIN).all(is_own_origin) {
            "the Origin is not this server's"
        } else if !tokens.next().is_some_and(|given| self.is_token(given)) {
            "the token is missing or wrong; open the whole address that `serve` printed"
        } else {
            return Ok(());
        };
        Err(Reply::refusal(StatusCode::FORBIDDEN, why))
    }

    fn is_own(&self, authority: &str) -> bool {
        let (name, port) = authority.split_once(':').unwrap_or((authority, "80"));
        ["127.0.0.1", "localhost"]
            .iter()
            .any(|own| name.eq_ignore_ascii_case(own))
            && port == self.port.to_string()
    }

    /// It reads every byte, so that its time does not tell how many were right.
    fn is_token(&self, given: &str) -> bool {
        let differences = given
            .bytes()
            .zip(self.token.bytes())
            .fold(0, |all, (one, other)| {
                std::hint::black_box(all | (one ^ other))
            });
        given.len() == self.token.len() && differences == 0
    }
}
