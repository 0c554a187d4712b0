//! Lets an app that moves from Symfony keep the entries and parents that `security-acl` stored.

mod mapping;
mod report;
mod source;
mod transfer;

use std::collections::{BTreeMap, BTreeSet};

use tokio_postgres::Client;

pub use report::{SymfonyReport, Unmapped};

use crate::error::{Error, ErrorKind, Result};
use crate::model::{Id, Permission};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Database, Tx};
use crate::postgres::store::Store;
use mapping::Mapping;
use source::{Source, TIME_LIMIT};
use transfer::Transfer;

/// How Symfony's names map to the app's. The users, roles and records must exist already.
///
/// What cannot be mapped is reported and left out. If that includes a denial, the import is
/// refused, and so is a database of Oro's, whose masks hold levels.
///
/// ```no_run
/// # async fn example(store: acl_engine::Store, mut legacy: tokio_postgres::Client) -> acl_engine::Result<()> {
/// use acl_engine::symfony::SymfonyImport;
///
/// let import = SymfonyImport::new().with_user("ann", 1).with_class(r"App\Entity\Post", "Article");
/// let report = import.run(&mut legacy, &store, &mut store.client().await?).await?;
/// print!("{report}");
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SymfonyImport {
    schema: Option<String>,
    /// A name with more than one id maps to none.
    users: BTreeMap<String, BTreeSet<Id>>,
    user_class: Option<String>,
    roles: BTreeMap<String, String>,
    classes: BTreeMap<String, String>,
    masks: BTreeMap<u32, Permission>,
    replaces: bool,
    drops_denials: bool,
    is_dry_run: bool,
}

impl SymfonyImport {
    /// An import that maps no users yet, roles by their names, and classes as files do.
    pub fn new() -> Self {
        Self::default()
    }

    /// The schema of Symfony's tables, if the source connection's search path does not find them.
    pub fn with_schema(mut self, schema: impl Into<String>) -> Self {
        self.schema = Some(schema.into());
        self
    }

    /// The id for a user name, or for Symfony's whole identifier, such as `App\Entity\User-ann`.
    pub fn with_user(mut self, name: impl Into<String>, id: impl Into<Id>) -> Self {
        self.users.entry(name.into()).or_default().insert(id.into());
        self
    }

    /// The class that bare user names belong to. Needed where Symfony knew several user classes.
    pub fn with_user_class(mut self, class: impl Into<String>) -> Self {
        self.user_class = Some(class.into());
        self
    }

    /// The role for one that had another name, such as `IS_AUTHENTICATED_FULLY`.
    pub fn with_role(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.roles.insert(old.into(), new.into());
        self
    }

    /// The entity for a class that no alias or last segment finds.
    pub fn with_class(mut self, class: impl Into<String>, entity: impl Into<String>) -> Self {
        self.classes.insert(class.into(), entity.into());
        self
    }

    /// The permission for one bit that the old app added to Symfony's eight: 256, 512 and so on.
    pub fn with_mask(mut self, mask: u32, permission: Permission) -> Self {
        self.masks.insert(mask, permission);
        self
    }

    /// Overwrites a list of entries or a parent that exists and differs, which is otherwise a
    /// [conflict](ErrorKind::Conflict).
    pub fn replacing(mut self) -> Self {
        self.replaces = true;
        self
    }

    /// Goes on although denying entries are left out, which can widen access.
    pub fn dangerously_drop_denials(mut self) -> Self {
        self.drops_denials = true;
        self
    }

    /// Does all the work for its report, and rolls it back.
    pub fn dry_run(mut self) -> Self {
        self.is_dry_run = true;
        self
    }

    /// Reads `source` as of one moment, and writes to `db` all or nothing.
    pub async fn run<D: Database>(
        &self,
        source: &mut Client,
        store: &Store,
        db: &mut D,
    ) -> Result<SymfonyReport> {
        let report = self.run_on(source, &store.snapshot()?, db).await?;
        Store::refresh_after_write(Some(store), db).await;
        Ok(report)
    }

    pub(crate) async fn run_on(
        &self,
        source: &mut Client,
        snapshot: &Snapshot,
        db: &mut impl Database,
    ) -> Result<SymfonyReport> {
        let source = Source::open(source, self.schema.as_deref()).await?;
        let mapping = Mapping::new(self, snapshot, &source).await?;
        let mut transaction = Tx::begin(db, TIME_LIMIT).await?;
        let report = Transfer::new(&mapping, snapshot, self.replaces)
            .run(&source, &mut transaction)
            .await?;
        source.close().await?;
        if self.is_dry_run {
            return Ok(report);
        }
        let widening = report
            .unmapped()
            .iter()
            .filter(|unmapped| unmapped.denials() > 0 && !self.drops_denials);
        let widening = widening.map(|unmapped| {
            format!("{unmapped}: leaving out a denial can widen access, so map it or choose to drop denials")
        });
        Error::unless_empty(ErrorKind::Invalid, "the import", widening.collect())?;
        transaction.commit().await?;
        Ok(report)
    }
}
