//! The methods. Each returns its result as JSON text.

use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use serde_json::json;

use super::Server;
use super::notifications::Subscription;
use super::rpc::{Call, Error, failed};
use crate::document::{
    Conflict, Document, Edit, EditError, Entry, Key, PatchOp, Spelling, Value, patch_all, visible,
};
use crate::driver::{Driver, Hosting, LinkState, Severity, Transit, Venue, now};
use crate::ot::Path;
use crate::session::{Access, Direction, Grouping, Session};

/// How long `sync` waits for a guest to have its host, and `connect` for the link to be up.
const HOST_PATIENCE: Duration = Duration::from_secs(15);
const CONNECT_PATIENCE: Duration = Duration::from_secs(1);
const NULL: &str = "null";

#[derive(Deserialize)]
struct GetParams {
    #[serde(default)]
    path: String,
}

#[derive(Deserialize)]
struct PatchParams<'a> {
    #[serde(borrow)]
    ops: Vec<PatchOp<'a>>,
}

#[derive(Deserialize)]
struct SpliceParams {
    path: String,
    at: usize,
    #[serde(default)]
    delete: usize,
    #[serde(default)]
    insert: String,
}

#[derive(Deserialize)]
struct SaveParams {
    path: Option<PathBuf>,
    force: Option<bool>,
}

#[derive(Deserialize)]
struct ShareParams {
    listen: Option<String>,
}

#[derive(Deserialize)]
struct ConnectParams {
    invite: Option<String>,
}

#[derive(Deserialize)]
struct RemoveParams {
    name: String,
}

fn params_of(method: &str) -> &'static [&'static str] {
    match method {
        "get" | "here" => &["path"],
        "patch" => &["ops"],
        "splice" => &["path", "at", "delete", "insert"],
        "save" => &["path", "force"],
        "share" => &["listen"],
        "connect" => &["invite"],
        "remove_guest" => &["name"],
        _ => &[],
    }
}

impl Server {
    pub(super) async fn call(&mut self, call: &Call<'_>) -> Result<String, Error> {
        self.check_params(call)?;
        let session = &mut self.driver.session;
        match call.method.as_str() {
            "status" => {
                self.run_until(Duration::MAX, has_invite_or_no_relay).await;
                return Ok(self.status());
            }
            "get" => {
                let node = named_node(call, session.document())?;
                let value = session.document().value(&node);
                return value.map(strict).ok_or_else(|| failed(EditError::Gone));
            }
            "text" => return Ok(json!(session.document().text()).to_string()),
            "conflicts" => return Ok(conflicts(session.document())),
            "changes" => return Ok(changes(session)),
            "errors" => return self.errors(),
            "undo" | "redo" => {
                let direction =
                    if call.method == "undo" { Direction::Undo } else { Direction::Redo };
                let step = session.undo_or_redo(now(), direction).map_err(failed)?;
                return Ok(step.is_some().to_string());
            }
            "rescue" => return Ok(session.rescue(now()).map_err(failed)?.is_some().to_string()),
            "patch" => {
                let PatchParams { ops } = call.params()?;
                self.edit(|edit| patch_all(edit, &ops))?;
            }
            "splice" => {
                let SpliceParams { path, at, delete, insert } = call.params()?;
                self.edit(|edit| {
                    edit.splice(&edit.document().resolve(&path)?, at, delete, &insert)
                })?;
            }
            "save" => {
                let SaveParams { path, force } = call.params()?;
                self.driver.save(path.as_deref(), force == Some(true)).map_err(|refused| {
                    failed(match (refused.has_writer(), refused.can_be_forced()) {
                        (true, _) => format!(
                            "{refused}; a \"path\" saves a copy, and \"force\": true saves here all the same"
                        ),
                        (_, true) => format!("{refused}; \"force\": true overwrites it"),
                        _ => refused.to_string(),
                    })
                })?;
            }
            "here" => session.point_at(named_node(call, session.document())?),
            "request_save" => return Ok(session.request_save().to_string()),
            "subscribe" => self.subscription = Some(Subscription::new(session.document().clone())),
            "sync" => self.sync().await?,
            "quit" => self.is_done = true,
            _ => self.call_on_links(call).await?,
        }
        Ok(NULL.into())
    }

    /// Scripts for earlier versions may pass more than a method takes, so that is only a warning. But
    /// a save with a misnamed path would overwrite the original.
    fn check_params(&mut self, call: &Call<'_>) -> Result<(), Error> {
        let method = &call.method;
        for (name, has_string) in call.unknown_params(params_of(method)) {
            let words = format!("`{}` takes no `{}`", visible(method), visible(&name));
            if method == "save" && has_string && call.params::<SaveParams>()?.path.is_none() {
                return Err(Error::InvalidParams(format!("{words}; name the file with `path`")));
            }
            self.driver.notify(Severity::Warning, format!("{words}, so that is ignored"));
        }
        Ok(())
    }

    async fn call_on_links(&mut self, call: &Call<'_>) -> Result<(), Error> {
        let is_hosting = self.driver.network.hosting().is_some();
        match call.method.as_str() {
            "disconnect" if self.driver.session.is_host() => {
                return Err(failed("only a guest can do that"));
            }
            "remove_guest" | "new_invite" if !is_hosting => {
                return Err(failed("only a host can do that"));
            }
            "share" => {
                let ShareParams { listen } = call.params()?;
                let venue = Venue::parse(listen.as_deref(), self.own_relay.as_deref());
                let venue = venue.map_err(|error| Error::InvalidParams(error.to_string()))?;
                self.driver.host(venue).map_err(failed)?;
            }
            "disconnect" => self.driver.disconnect(),
            "connect" => {
                let ConnectParams { invite } = call.params()?;
                let invite = invite.map(|word| word.parse()).transpose().map_err(failed)?;
                self.driver.connect(invite).map_err(failed)?;
                self.run_until(Duration::MAX, |driver| !driver.is_stepping_down()).await;
                if self.driver.session.is_host() {
                    return Err(failed("that host was not joined; this is still a host"));
                }
                self.run_until(CONNECT_PATIENCE, |driver| {
                    driver.session.is_connected() && !driver.session.people().is_empty()
                })
                .await;
            }
            "new_invite" => self.driver.replace_invites(),
            "remove_guest" => {
                let RemoveParams { name } = call.params()?;
                if !self.driver.session.remove(now(), &name) {
                    return Err(failed(format!("no guest is called {name}")));
                }
            }
            other => return Err(Error::NoSuchMethod(other.into())),
        }
        Ok(())
    }

    fn edit(
        &mut self,
        build: impl FnOnce(&mut Edit<'_>) -> Result<(), EditError>,
    ) -> Result<(), Error> {
        self.driver.session.edit(now(), Grouping::NewStep, build).map(drop).map_err(failed)
    }

    fn status(&self) -> String {
        let (session, network) = (&self.driver.session, &self.driver.network);
        let invites = network.invites(Access::Edit);
        let status = json!({
            "invite": network.invite(Access::Edit),
            "view_invite": network.invite(Access::View),
            "invites": invites.iter().map(|(invite, _)| invite.to_string()).collect::<Vec<_>>(),
            "peers": session.peers().map(|person| &person.name).collect::<Vec<_>>(),
            "route": network.transit().map(Transit::name),
            "pending": session.pending(),
            "dirty": session.has_unsaved_edits(self.driver.disk.path().is_some()),
            "host_file": session.host_file().and_then(|(_, file)| file.name),
            "name": session.name(),
            "access": session.access(),
            "dialect": session.document().dialect(),
            "bad_lines": session.document().file().bad_lines(),
            "log": self.driver.journal.log().map(|log| log.to_string_lossy()),
        });
        status.to_string()
    }

    fn errors(&self) -> Result<String, Error> {
        let Some(schema) = &self.schema else {
            return Err(failed("there is no schema; name one with --schema"));
        };
        let document = self.driver.session.document();
        let errors = schema
            .errors(document)
            .into_iter()
            .map(|(node, message)| json!({"path": document.pointer(&node), "message": message}));
        Ok(errors.collect::<serde_json::Value>().to_string())
    }

    async fn sync(&mut self) -> Result<(), Error> {
        let point = self.driver.session.sync();
        let is_cut_off =
            |driver: &Driver| !driver.session.is_host() && !driver.session.is_connected();
        loop {
            // A link that is up may take as long as it needs.
            self.run_until(Duration::MAX, |driver| {
                driver.session.is_synced(point) || is_cut_off(driver)
            })
            .await;
            if self.driver.session.is_synced(point) {
                return Ok(());
            }
            self.run_until(HOST_PATIENCE, |driver| {
                !is_cut_off(driver) || driver.network.is_offline()
            })
            .await;
            if is_cut_off(&self.driver) {
                break;
            }
        }
        Err(match self.driver.session.refusal() {
            Some(refusal) => failed(refusal),
            None if self.driver.network.is_offline() => {
                failed("there is no host while this guest is disconnected; call connect")
            }
            None => failed(
                "the host has not been reached for 15 seconds; edits are kept, and it is still being tried",
            ),
        })
    }
}

/// Whether a host has stopped looking for the public relay that its invite is to name.
fn has_invite_or_no_relay(driver: &Driver) -> bool {
    driver.link_state() != LinkState::FindingRelay
        || driver.network.hosting().is_some_and(Hosting::has_lost_relay)
}

/// The node at the `path` of `call`.
fn named_node(call: &Call<'_>, document: &Document) -> Result<Path, Error> {
    document.resolve(&call.params::<GetParams>()?.path).map_err(failed)
}

fn strict(value: &Value) -> String {
    value.compact_as(Spelling::StrictJson)
}

fn conflicts(document: &Document) -> String {
    let each = document.conflicts().into_iter().map(|(node, conflict)| {
        let deleted = conflict.deletion().map(|(nth, _)| format!(r#","deleted":{nth}"#));
        let under = document.entry(&node).and_then(Entry::keys_of_values).map(|keys| {
            format!(r#","under":[{}]"#, keys.iter().map(Key::json).collect::<Vec<_>>().join(","))
        });
        let (kind, candidates): (_, Vec<_>) = match conflict {
            Conflict::Keys(keys) => ("keys", keys.iter().map(|key| key.content.json()).collect()),
            Conflict::Values(values) => {
                ("values", values.iter().map(|value| strict(&value.content)).collect())
            }
        };
        format!(
            r#"{{"path":{},"{kind}":[{}]{}}}"#,
            json!(document.pointer(&node)),
            candidates.join(","),
            deleted.or(under).unwrap_or_default()
        )
    });
    format!("[{}]", each.collect::<Vec<_>>().join(","))
}

fn changes(session: &Session) -> String {
    let changes = session.unsaved().changes();
    let described = changes.list.iter().map(|change| {
        json!({"path": changes.pointer(change), "by": change.by.name(), "summary": changes.summary(change)})
    });
    json!(described.collect::<Vec<_>>()).to_string()
}
