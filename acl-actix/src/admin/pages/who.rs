//! Access can come from a level, a share or an entry. "Who can?" shows all of it for one record.

use acl_engine::decision::Holder;
use acl_engine::entities::RecordRef;
use acl_engine::entries::Scope;
use acl_engine::{Id, Result, Store};
use askama::Template;

use super::entries::{self, EntryRow};
use super::question::{Question, QuestionFields, ownership};
use crate::acl_ancestor;
use crate::admin::web::{
    Kind, Named, PageResult, Pager, Picker, Screen, Section, Visit, split, url, with_labels, words,
};

#[derive(Template)]
#[template(path = "who.html")]
struct Who<'a> {
    question: QuestionFields<'a>,
    /// Where an id can name a record in each of several organizations.
    organization: Option<Picker>,
    found: Option<Found>,
}

struct Found {
    facts: Vec<(&'static str, String)>,
    pager: Pager,
    /// Each with the name of the organization that they work in, and why they hold it.
    holders: Vec<(Holder, String, String)>,
    /// The record, if its entity takes entries.
    listed: Option<RecordRef>,
    parent: Option<Link>,
    shares: Vec<ShareRow>,
    entries: Vec<EntryRow>,
    class_entries: Vec<EntryRow>,
}

impl Found {
    fn entry_lists(&self) -> [(&str, &[EntryRow]); 2] {
        [
            ("Entries", &self.entries),
            ("Class entries", &self.class_entries),
        ]
    }
}

struct Link {
    href: String,
    text: String,
}

struct ShareRow {
    recipient: Named,
    permissions: String,
    expiry: String,
}

async fn find(visit: &Visit, store: &Store) -> Result<Found> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    query.required("record")?;
    let question = Question::read(visit, &store.client().await?).await?;
    let (within, paging) = (administrator.confined_to(), query.paging()?);
    let (permission, subject) = (question.permission, question.subject());
    let page = administrator
        .snapshot()
        .who_can_pooled(store, within, permission, subject, paging)
        .await?;
    let placed = |holder: Holder| {
        let organization = Named::from(administrator.organization(holder.organization())?);
        let why = with_labels(administrator, &holder.explanation().to_string());
        Ok((holder, organization.name, why))
    };
    let mut found = Found {
        facts: question
            .record
            .iter()
            .flat_map(|record| ownership(administrator, record))
            .collect(),
        pager: Pager::new(&page, "who", query),
        holders: page
            .into_items()
            .into_iter()
            .map(placed)
            .collect::<Result<_>>()?,
        listed: question.record.filter(|_| question.entity.has_entries()),
        parent: None,
        shares: Vec::new(),
        entries: Vec::new(),
        class_entries: Vec::new(),
    };
    let Some(record) = &found.listed else {
        return Ok(found);
    };
    let mut client = store.client().await?;
    let mut grants = store.grants(&mut client);
    for share in grants.shares(record).await? {
        found.shares.extend(
            Named::recipient(administrator, share.recipient()).map(|recipient| ShareRow {
                recipient,
                permissions: words::list(share.permissions()),
                expiry: share.expires_at().map(words::moment).unwrap_or_default(),
            }),
        );
    }
    let parent = grants.parent(record).await?;
    found.parent = parent
        .filter(|parent| parent.is_inherited() && administrator.sees_record(parent.record()))
        .map(|parent| {
            let (entity, id) = (parent.record().entity(), parent.record().id().to_string());
            let permission = ("permission", query.get("permission"));
            let mut pairs = vec![permission, ("entity", entity), ("record", &id)];
            let organization = parent.record().organization().map(Id::to_string);
            pairs.extend(organization.as_deref().map(|id| ("organization", id)));
            Link {
                href: url("who", &pairs),
                text: format!("{entity} {id}"),
            }
        });
    Ok(found)
}

fn organization_picker(visit: &Visit) -> Option<Picker> {
    let (administrator, own) = (
        &visit.administrator,
        visit.caller.organization().to_string(),
    );
    let mut entities = administrator.snapshot().catalog().entities();
    let ids_repeat = entities.any(|entity| entity.has_ids_per_organization());
    (ids_repeat && administrator.confined_to().is_none()).then(|| {
        let chosen = visit.query.filled("organization").unwrap_or(&own);
        let label = Kind::Organization.label(administrator, chosen);
        Section::WHO.picker(Kind::Organization, "Organization", &label)
    })
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let (mut found, error) = match visit.query.filled("entity") {
        Some(_) => split(find(&visit, visit.caller.store()?).await),
        None => (None, None),
    };
    if let Some(found) = &mut found
        && let Some(record) = &found.listed
    {
        found.entries = entries::rows(&visit, Scope::record(record)).await?;
        found.class_entries = entries::rows(&visit, Scope::class(record.entity())).await?;
    }
    let question = QuestionFields::of(&visit);
    let page = Who {
        question,
        organization: organization_picker(&visit),
        found,
    };
    let screen = Screen::new("Who can?", &page);
    visit.show_with(Section::WHO, screen, error)
}
