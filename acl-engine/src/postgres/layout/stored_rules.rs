//! The `acl` command previews an import without the app's code, and its counts depend on the app's
//! rules and settings. So the stored catalog has those that are data, and says whether that is all.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::config::rule_json;
use crate::model::entries::{FirstMatch, ListStrategy};
use crate::model::{Permission, SystemLevel};
use crate::policy::catalog::Catalog;
#[cfg(feature = "cli")]
use crate::policy::catalog::CatalogBuilder;
use crate::policy::rules::QueryType;

/// What a check depends on, beside the entities.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredRules {
    /// As a file has them, in their order.
    rules: Vec<Json>,
    system_level: SystemLevel,
    masks: Vec<(Permission, Vec<Vec<Permission>>)>,
    /// Whether a rule or the list strategy is code, and so is missing here.
    pub(crate) lacks_code: bool,
    /// Whether the app has voters, or rules for a kind of user or of query.
    pub(crate) has_special_cases: bool,
}

impl StoredRules {
    pub(super) fn of(catalog: &Catalog) -> Self {
        let (all, settings) = (&catalog.0.rules, &catalog.0.settings);
        let of_checks =
            (all.iter()).filter(|it| it.some_context().query_type() == QueryType::Check);
        let rules = Vec::from_iter(of_checks.map(rule_json));
        let offered = catalog.entities().flat_map(|entity| entity.permissions());
        let masks = std::collections::BTreeSet::from_iter(offered.copied())
            .into_iter()
            .map(|one| (one, settings.permission_map.masks(one).into_owned()));
        Self {
            // A strategy's SQL is not stored: the command would run it with a deploy's privileges.
            lacks_code: rules.contains(&None) || settings.list_strategy.sql() != FirstMatch.sql(),
            has_special_cases: catalog.has_special_cases(),
            rules: rules.into_iter().flatten().collect(),
            system_level: settings.system_level,
            masks: masks.collect(),
        }
    }

    #[cfg(feature = "cli")]
    pub(super) fn add_to(self, builder: CatalogBuilder) -> CatalogBuilder {
        let map = (self.masks.into_iter()).fold(
            crate::model::entries::PermissionMap::default(),
            |map, (permission, masks)| map.with_masks(permission, masks),
        );
        let file = serde_json::json!({"rules": self.rules}).to_string();
        (builder.system_level(self.system_level).permission_map(map)).yaml("the stored rules", file)
    }
}
