//! A role file can change much at once, so it is imported only as it was previewed.

use acl_engine::config::{RoleFiles, RoleImport};
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::{Error, ErrorKind, Result};
use askama::Template;

use crate::acl_ancestor;
use crate::admin::web::{Done, Effects, Fields, Form, PageResult, Screen, Section, Visit, split};

#[derive(Template)]
#[template(path = "import.html")]
struct Import<'a> {
    visit: &'a Visit,
    form: &'a Fields,
    plan: Option<&'a RoleImport>,
    effects: Option<Effects>,
    /// What the preview showed, in words.
    previewed: String,
}

fn plan(administrator: &Administrator, form: &Fields) -> Result<RoleImport> {
    form.required("file")?;
    let mut files = RoleFiles::new().yaml("the file", form.get("file"));
    if form.filled("replace").is_some() {
        files = files.replacing();
    }
    administrator.plan_import(&files)
}

/// On one line, since browsers rewrite the line ends in a field.
fn summary(plan: &RoleImport) -> String {
    format!("{:?}", plan.changes())
}

fn screen(
    visit: &Visit,
    form: &Fields,
    plan: Option<&RoleImport>,
    effects: Option<Effects>,
) -> Result<Screen> {
    let page = Import {
        visit,
        form,
        plan,
        effects,
        previewed: plan.map(summary).unwrap_or_default(),
    };
    Screen::new("Import roles", &page)
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn show(visit: Visit) -> PageResult {
    visit.show(
        Section::ROLES,
        screen(&visit, &Fields::default(), None, None),
    )
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn send(visit: Visit, form: Form) -> PageResult {
    let mut planned = None;
    let outcome = if form.get("do") == "import" {
        let written = visit.commit(|administrator| {
            let plan = planned.insert(plan(administrator, &form)?);
            if summary(plan) != form.get("previewed") {
                let message = "The file or the roles have changed since the preview. Check the changes again.";
                return Err(Error::new(ErrorKind::Conflict, message));
            }
            Ok(AdminChange::PutRoles(plan.roles().to_vec()))
        });
        match written.await? {
            Ok(()) => return visit.go_to("roles", Done::Imported),
            refused => refused,
        }
    } else {
        plan(&visit.administrator, &form).map(|plan| planned = Some(plan))
    };
    let (effects, refusal) = match planned.as_ref().filter(|plan| !plan.changes().is_empty()) {
        Some(plan) => {
            let change = AdminChange::PutRoles(plan.roles().to_vec());
            split(visit.effects(|_| Ok(change)).await?)
        }
        None => (None, None),
    };
    let screen = screen(&visit, &form, planned.as_ref(), effects);
    visit.show_with(Section::ROLES, screen, outcome.err().or(refusal))
}
