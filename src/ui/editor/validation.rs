//! The schema, and the errors that it finds in the document. Both are read in the background.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::document::{Document, SearchDirection};
use crate::ot::Path;
use crate::tools::{Schema, SchemaError};
use crate::ui::job::Pending;
use crate::ui::tree_pane::Scene;
use crate::ui::{Anchored, Services, Shift};

#[derive(Default)]
pub struct Validation {
    schema: Option<Arc<Schema>>,
    loading: Pending<Result<Schema, SchemaError>>,
    /// In document order.
    errors: Vec<(Path, String)>,
    checking: Pending<Vec<(Path, String)>>,
    /// Whether the document has changed since the last check started.
    is_stale: bool,
}

impl Validation {
    pub fn load(&mut self, path: PathBuf, services: &mut Services) {
        services.run(self.loading.start(Duration::ZERO, move |_| Schema::load(&path)));
    }

    pub fn schema(&self) -> Option<&Schema> {
        self.schema.as_deref()
    }

    pub fn errors(&self) -> &[(Path, String)] {
        &self.errors
    }

    /// Takes what has been read or checked meanwhile, and starts a check if one is due.
    pub fn refresh(&mut self, document: &Document, services: &mut Services) {
        match self.loading.take() {
            Some((Ok(schema), _)) => {
                if let Some(warning) = schema.warning() {
                    services.warn(warning);
                }
                (self.schema, self.is_stale) = (Some(Arc::new(schema)), true);
            }
            Some((Err(error), _)) => services.warn(error),
            None => {}
        }
        if let Some((errors, since)) = self.checking.take() {
            let current = |(node, message)| Some((since.node(node)?, message));
            self.errors = errors.into_iter().filter_map(current).collect();
        }
        self.errors.sort();
        if let Some(schema) = self.schema.clone()
            && !self.checking.is_running()
            && std::mem::take(&mut self.is_stale)
        {
            let document = document.clone();
            services.run(self.checking.start(Duration::ZERO, move |_| schema.errors(&document)));
        }
    }

    pub fn go_to_error(&self, direction: SearchDirection, times: usize, scene: &mut Scene<'_>) {
        if self.loading.is_running() {
            return scene.services.inform("the schema is still being read");
        }
        if self.schema.is_none() {
            let advice = "name one with --schema, or with a local file in \"$schema\"";
            return scene.services.inform(format!("there is no schema; {advice}"));
        }
        let mut nodes: Vec<_> = self.errors.iter().map(|(node, _)| node.clone()).collect();
        nodes.dedup();
        scene.step_through(&nodes, direction, times, "schema error");
        if let Some((_, message)) = self.errors.iter().find(|(node, _)| *node == scene.view.cursor)
        {
            scene.services.warn(message);
        }
    }
}

impl Anchored for Validation {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Validation { errors, checking, is_stale, schema: _, loading: _ } = self;
        *is_stale = true;
        checking.track(shift);
        errors.track(shift)
    }
}
