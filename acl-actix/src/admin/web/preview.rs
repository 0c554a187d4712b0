//! A form does not show whom its change will affect. This is the step between any form and its
//! saving: it shows the effects, and carries the form's values on to "Save" or back to the form.

use std::time::Duration;

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator, preview};
use askama::Template;

use super::{Effects, Fields, PageResult, Screen, Section, Visit, invalid, url};
use crate::problem::Problem;

/// The query parameter that keeps a form from being saved. A "Preview" button adds `step=preview`
/// by its `formaction`, and so sends the same fields as the button that saves.
const STEP: &str = "step";

/// For counting. Someone is waiting for the page, and it holds one of the app's connections.
const TIME_LIMIT: Duration = Duration::from_secs(5);

/// Where the form that is saved at `address` is sent to be previewed.
pub(crate) fn preview_href(address: &str) -> String {
    let joint = if address.contains('?') { '&' } else { '?' };
    format!("{address}{joint}{STEP}=preview")
}

#[derive(Template)]
#[template(path = "preview.html")]
struct Confirmation<'a> {
    visit: &'a Visit,
    subject: &'a str,
    deletes: bool,
    effects: Effects,
    fields: Vec<(&'a str, &'a str)>,
    save: String,
    back: String,
}

impl Visit {
    /// If so, the form must go to [`preview`](Self::preview), and not be saved.
    pub(crate) fn is_previewing(&self) -> bool {
        self.query.find(STEP).is_some()
    }

    /// What [`commit`](Self::commit) would do with `build`. The inner error is for the page to show.
    pub(crate) async fn effects(
        &self,
        build: impl FnOnce(&Administrator) -> Result<AdminChange>,
    ) -> Result<Result<Effects>, Problem> {
        let (store, author) = (self.caller.store()?, self.caller.viewer());
        let preview = preview::of(store, author, TIME_LIMIT, build).await;
        Ok(preview.map(|preview| Effects::new(&self.administrator, &preview)))
    }

    /// `editor` is the form with what was typed. It is shown with a refusal, and on the way back.
    pub(crate) async fn preview(
        &self,
        section: Section,
        form: &Fields,
        editor: Result<Screen>,
        build: impl FnOnce(&Administrator) -> Result<AdminChange>,
    ) -> PageResult {
        let editor = match (self.query.get(STEP), editor) {
            ("preview", Ok(editor)) => editor,
            ("preview" | "back", editor) => return self.show(section, editor),
            (_, editor) => {
                let unknown = invalid("The step must be preview or back.");
                return self.show_with(section, editor, Some(unknown));
            }
        };
        let effects = match self.effects(build).await? {
            Ok(effects) => effects,
            Err(refusal) => return self.show_with(section, Ok(editor), Some(refusal)),
        };
        let mut query = Vec::from_iter(self.query.pairs().filter(|(name, _)| *name != STEP));
        let save = url(&self.path(), &query);
        query.push((STEP, "back"));
        let page = Confirmation {
            visit: self,
            subject: &editor.title,
            deletes: form.get("do") == "delete",
            effects,
            fields: (form.every_pair().filter(|(name, _)| *name != "csrf")).collect(),
            save,
            back: url(&self.path(), &query),
        };
        let title = format!("Preview: {}", editor.title);
        self.show(section, Screen::new(title, &page))
    }
}
