//! A revert writes a state that is no longer on any page, so it is shown before it is confirmed.

use acl_engine::Result;
use acl_engine::delegation::{self, Reversal};
use askama::Template;

use super::log::{ChangeFormatter, Row};
use crate::acl_ancestor;
use crate::admin::web::{
    Done, Effects, Form, PageResult, Screen, Section, Visit, invalid, split, with_labels,
};

#[derive(Template)]
#[template(path = "revert.html")]
struct Confirmation<'a> {
    visit: &'a Visit,
    row: Row,
    /// Each with its value now and afterwards. None if the change cannot be reverted.
    settings: Option<Vec<[String; 3]>>,
    deletes: bool,
    effects: Option<Effects>,
}

fn change_id(visit: &Visit) -> Result<i64> {
    let id = visit.query.get("change").parse();
    id.map_err(|_| invalid("The change must be a number from the log."))
}

fn settings(visit: &Visit, reversal: &Reversal) -> Vec<[String; 3]> {
    let lines = reversal.restored().iter().map(|line| {
        let mut setting = with_labels(&visit.administrator, line.setting());
        if let Some(first) = setting.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        let [now, afterwards] =
            [line.now(), line.afterwards()].map(|value| value.unwrap_or("not set").to_owned());
        [setting, now, afterwards]
    });
    lines.collect()
}

/// With the reason in place of the button, if the change cannot be reverted.
async fn page(visit: &Visit, refusal: Option<acl_engine::Error>) -> PageResult {
    use delegation::AdminChange::*;
    let (administrator, client) = (&visit.administrator, visit.caller.client().await?);
    let change = match async { administrator.change(&client, change_id(visit)?).await }.await {
        Ok(change) => change,
        Err(error) => return visit.show(Section::LOG, Err(error)),
    };
    let mut reversal = administrator.reversal(&client, &change).await;
    drop(client);
    let mut effects = None;
    if let Ok(found) = &reversal {
        let undoing = found.change().clone();
        match visit.effects(|_| Ok(undoing)).await? {
            Ok(counted) => effects = Some(counted),
            Err(error) => reversal = Err(error),
        }
    }
    let (reversal, error) = split(reversal);
    let confirmation = Confirmation {
        visit,
        row: ChangeFormatter(administrator).row(&change),
        settings: reversal.as_ref().map(|it| settings(visit, it)),
        effects,
        deletes: matches!(
            reversal.as_ref().map(Reversal::change),
            Some(DeleteOrganization(_) | DeleteUnit(_) | DeleteUser(_) | DeleteRole(_))
        ),
    };
    visit.show_with(
        Section::LOG,
        Screen::new("Revert", &confirmation),
        refusal.or(error),
    )
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> PageResult {
    page(&visit, None).await
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn confirm(visit: Visit, _form: Form) -> PageResult {
    let (store, author) = (visit.caller.store()?, visit.caller.viewer());
    match async { delegation::revert(store, author, change_id(&visit)?).await }.await {
        Ok(()) => visit.go_to("log", Done::Reverted),
        Err(error) => page(&visit, Some(error)).await,
    }
}
