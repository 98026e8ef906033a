//! The envelope of JSON-RPC 2.0. Values stay text throughout, so that numbers keep their digits.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use crate::document::present;

pub enum Line<'a> {
    Blank,
    One(&'a RawValue),
    Batch(Vec<&'a RawValue>),
}

pub struct Call<'a> {
    /// `None` for a notification, which gets no answer.
    pub id: Option<&'a RawValue>,
    pub method: String,
    params: Option<&'a RawValue>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the line is not JSON: {0}")]
    Parse(String),
    #[error("this is not a JSON-RPC call: {0}")]
    InvalidRequest(String),
    #[error("there is no method `{0}`")]
    NoSuchMethod(String),
    #[error("bad params: {0}")]
    InvalidParams(String),
    #[error("{0}")]
    Failed(String),
}

#[derive(Deserialize)]
struct Envelope<'a> {
    #[serde(borrow, default, deserialize_with = "present")]
    id: Option<&'a RawValue>,
    #[serde(borrow)]
    method: Option<&'a RawValue>,
    #[serde(borrow)]
    params: Option<&'a RawValue>,
}

pub fn split(line: &[u8]) -> Result<Line<'_>, Error> {
    let parse_error = |error: serde_json::Error| Error::Parse(error.to_string());
    match line.trim_ascii().first() {
        None => Ok(Line::Blank),
        Some(b'[') => match serde_json::from_slice::<Vec<_>>(line).map_err(parse_error)? {
            calls if calls.is_empty() => Err(Error::InvalidRequest("the batch is empty".into())),
            calls => Ok(Line::Batch(calls)),
        },
        Some(_) => serde_json::from_slice(line).map(Line::One).map_err(parse_error),
    }
}

impl<'a> Call<'a> {
    /// The error comes with the id to answer to.
    pub fn parse(call: &'a RawValue) -> Result<Call<'a>, (&'a RawValue, Error)> {
        let invalid = |id: Option<&'a RawValue>, cause: &str| {
            (id.unwrap_or(RawValue::NULL), Error::InvalidRequest(cause.into()))
        };
        let envelope =
            serde_json::from_str(call.get()).ok().filter(|_| call.get().starts_with('{'));
        let Envelope { id, method, params } =
            envelope.ok_or_else(|| invalid(None, "it is not an object"))?;
        let method = method.and_then(|method| serde_json::from_str(method.get()).ok());
        Ok(Call { id, method: method.ok_or_else(|| invalid(id, "it names no method"))?, params })
    }

    /// The names of its params that are not among the `known`, each with whether its value holds a string.
    pub fn unknown_params(&self, known: &[&str]) -> Vec<(String, bool)> {
        let params: BTreeMap<String, &RawValue> = self.params().unwrap_or_default();
        let unknown = params.into_iter().filter(|(name, _)| !known.contains(&name.as_str()));
        unknown.map(|(name, value)| (name, value.get().contains('"'))).collect()
    }

    pub fn params<T: Deserialize<'a>>(&self) -> Result<T, Error> {
        let text = self.params.map(RawValue::get).filter(|text| *text != "[]").unwrap_or("{}");
        serde_json::from_str(text).map_err(|error| Error::InvalidParams(error.to_string()))
    }
}

/// `result` is JSON on one line.
pub fn response(id: &RawValue, result: Result<String, Error>) -> String {
    let outcome = match result {
        Ok(result) => format!(r#""result":{result}"#),
        Err(error) => {
            let code = match error {
                Error::Parse(_) => -32700,
                Error::InvalidRequest(_) => -32600,
                Error::NoSuchMethod(_) => -32601,
                Error::InvalidParams(_) => -32602,
                Error::Failed(_) => -32000,
            };
            format!(r#""error":{}"#, json!({"code": code, "message": error.to_string()}))
        }
    };
    format!(r#"{{"jsonrpc":"2.0","id":{id},{outcome}}}"#)
}

/// For `map_err`.
pub fn failed(error: impl ToString) -> Error {
    Error::Failed(error.to_string())
}
