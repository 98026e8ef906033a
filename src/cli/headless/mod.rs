//! `--headless`: JSON-RPC 2.0 on stdin and stdout, specified in `docs/headless.md`.

mod methods;
mod notifications;
mod rpc;

use std::io::{self, BufRead, BufWriter, Read, Stdout, Write};
use std::time::Duration;

use serde_json::value::RawValue;
use tokio::sync::mpsc::{self, Receiver};

use self::notifications::Subscription;
use self::rpc::{Call, Error};
use super::args;
use crate::document::MAX_BYTES;
use crate::driver::{BoxError, Driver, Severity, interrupted};
use crate::terminal::output::Watched;
use crate::terminal::startup::Ready;
use crate::terminal::{self, Signals, print_error, startup};
use crate::tools::Schema;

struct Server {
    driver: Driver,
    schema: Option<Schema>,
    /// The relay of the settings.
    own_relay: Option<String>,
    subscription: Option<Subscription>,
    out: BufWriter<Watched<Stdout>>,
    /// Whether `quit` has been called, or nobody reads the answers any more.
    is_done: bool,
}

pub async fn run(options: &args::EditArgs) -> Result<(), BoxError> {
    // A schema that was asked for must be usable before anything starts.
    let named = options.schema.as_deref().map(Schema::load).transpose()?;
    let settings = terminal::settings()?;
    let Ready { mut driver, schema: path, .. } =
        startup::start(&options.startup(&settings)?, &settings).await?;
    let schema = named.or_else(|| {
        Schema::load(&path?).map_err(|error| driver.notify(Severity::Warning, error)).ok()
    });
    if let Some(warning) = schema.as_ref().and_then(Schema::warning) {
        driver.notify(Severity::Warning, warning);
    }
    let (mut signals, mut lines) = (Signals::new()?, read_lines());
    let mut server = Server {
        driver,
        schema,
        own_relay: settings.relay,
        subscription: None,
        out: BufWriter::new(Watched(io::stdout())),
        is_done: false,
    };
    let stop = tokio::select! {
        () = server.serve(&mut lines) => None,
        stop = signals.next() => Some(stop),
    };
    if let Some(stop) = stop {
        return Err(interrupted(stop.into(), server.driver).await);
    }
    // The answer to `quit` comes once it is done.
    for warning in server.driver.finish().await {
        print_error(warning);
    }
    server.out.flush().ok();
    Ok(())
}

impl Server {
    async fn serve(&mut self, lines: &mut Receiver<Result<Vec<u8>, Error>>) {
        self.flush_driver();
        while !self.is_done {
            if lines.is_empty() {
                self.flush();
            }
            tokio::select! {
                line = lines.recv() => match line {
                    Some(Ok(line)) => self.answer_line(&line).await,
                    Some(Err(error)) => self.send(&rpc::response(RawValue::NULL, Err(error))),
                    None => return,
                },
                () = self.driver.wait() => self.flush_driver(),
            }
        }
    }

    async fn answer_line(&mut self, line: &[u8]) {
        match rpc::split(line) {
            Ok(rpc::Line::Blank) => {}
            Ok(rpc::Line::One(call)) => {
                if let Some(answer) = self.answer(call).await {
                    self.send(&answer);
                }
            }
            Ok(rpc::Line::Batch(calls)) => {
                let mut answers = Vec::new();
                for call in calls {
                    answers.extend(self.answer(call).await);
                }
                if !answers.is_empty() {
                    self.send(&format!("[{}]", answers.join(",")));
                }
            }
            Err(error) => self.send(&rpc::response(RawValue::NULL, Err(error))),
        }
    }

    async fn answer(&mut self, call: &RawValue) -> Option<String> {
        let call = match Call::parse(call) {
            Ok(call) => call,
            Err((id, error)) => return Some(rpc::response(id, Err(error))),
        };
        let result = self.call(&call).await;
        // This puts an edit in the log before it is answered.
        self.flush_driver();
        call.id.map(|id| rpc::response(id, result))
    }

    fn flush_driver(&mut self) {
        self.driver.flush(Duration::MAX);
        for event in self.driver.take_events() {
            if let Some(warning) = notifications::warning(&event) {
                print_error(warning);
            }
            if let Some(line) =
                self.subscription.as_mut().and_then(|subscription| subscription.notification(event))
            {
                self.send(&line);
            }
        }
    }

    /// Lets the session run until `done`, for at most `limit`.
    async fn run_until(&mut self, limit: Duration, done: impl Fn(&Driver) -> bool) {
        let run = async {
            self.flush_driver();
            while !done(&self.driver) {
                self.flush();
                self.driver.wait().await;
                self.flush_driver();
            }
        };
        tokio::time::timeout(limit, run).await.ok();
    }

    fn send(&mut self, line: &str) {
        self.is_done |= writeln!(self.out, "{line}").is_err();
    }

    fn flush(&mut self) {
        self.is_done |= self.out.flush().is_err();
    }
}

/// The lines of stdin, read on a thread of their own.
fn read_lines() -> Receiver<Result<Vec<u8>, Error>> {
    let (sender, lines) = mpsc::channel(256);
    std::thread::spawn(move || {
        let mut stdin = io::stdin().lock();
        loop {
            let mut line = Vec::new();
            let line = match stdin.by_ref().take(MAX_BYTES as u64).read_until(b'\n', &mut line) {
                Ok(0) | Err(_) => return,
                Ok(MAX_BYTES) if stdin.skip_until(b'\n').is_ok() => {
                    Err(Error::InvalidRequest("the line is over the limit of 2 GiB".into()))
                }
                Ok(_) => Ok(line),
            };
            if sender.blocking_send(line).is_err() {
                return;
            }
        }
    });
    lines
}
