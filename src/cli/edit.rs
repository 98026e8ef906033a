//! `jsonjam FILE`: the editor, on the full screen.

use std::io::{self, IsTerminal};

use super::args;
use crate::driver::{BoxError, interrupted};
use crate::terminal::app::{self, EditorApp, Exit};
use crate::terminal::{self, output, print_error, startup};

/// Runs the editor that `options` describe.
pub async fn run(options: &args::EditArgs) -> Result<(), BoxError> {
    terminal::require()?;
    let settings = terminal::settings()?;
    let (driver, schema) = startup::start(&options.startup(&settings)?, &settings).await?;
    let piped = !io::stdout().is_terminal();
    let mut app = EditorApp::new(driver, settings, schema, piped);
    match app::run(&mut app).await {
        Ok(Exit { deliver }) => {
            let document = app.driver.session.document().clone();
            if deliver
                && piped
                && let Err(error) = output::print(|out| document.write_to(out))
            {
                return Err(interrupted(error, app.driver).await);
            }
            for warning in app.driver.finish().await {
                print_error(warning);
            }
            Ok(())
        }
        Err(error) => Err(interrupted(error, app.driver).await),
    }
}
