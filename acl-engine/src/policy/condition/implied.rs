//! Belonging to a parent and being common are tests on other rows, or on a NULL, as rules are. So
//! they are written as expressions, which checks, SQL and visitors already know how to read.

use super::Condition;
use crate::error::Result;
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::policy::rules::{AppliedRule, Expr, Operand, Operator};

/// A test that an entity's declaration adds to its conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImpliedTest {
    /// The parent is granted what this permission needs on it.
    Parent,
    /// The organization that a record has from its parent is the viewer's.
    InOrganization,
    /// The record has no organization, and so is common to all.
    Common,
}

impl Condition<'_> {
    pub(super) fn implied_tests(&self) -> Result<Vec<(ImpliedTest, Expr)>> {
        let (entity, catalog) = (self.entity(), self.viewer.catalog());
        let mut tests = Vec::new();
        if let Some(parent) = entity.belongs_to() {
            let needed = parent.needed_for(self.permission());
            let granted = Expr::linked(parent.link().clone(), Some(needed));
            tests.push((ImpliedTest::Parent, granted));
        }
        // A granted parent is in the viewer's organization, unless it is common or their level
        // crosses. Only then does the organization need a test of its own.
        if entity.organization_source().is_some()
            && (self.viewer.system_crosses() || has_common_ancestor(catalog, entity)?)
        {
            let is_own =
                |column: &str| Expr::compare(column, Operator::Equal, Operand::ViewerOrganization);
            tests.push((
                ImpliedTest::InOrganization,
                on_organization(catalog, entity, is_own)?,
            ));
        }
        if entity.has_common_records() && self.permission() == Permission::VIEW {
            let is_null = |column: &str| Expr::is_null(column);
            tests.push((
                ImpliedTest::Common,
                on_organization(catalog, entity, is_null)?,
            ));
        }
        let typed =
            |(test, expression): (_, Expr)| Ok((test, expression.typed_for(self.viewer, entity)?));
        tests.into_iter().map(typed).collect()
    }

    /// True for the rows of `entity` that are not another organization's. `None` if all are, or if
    /// the viewer works globally.
    pub(crate) fn not_foreign(&self, entity: &EntityDefinition) -> Result<Option<Expr>> {
        if !entity.ownership().has_organization() || self.viewer.works_globally() {
            return Ok(None);
        }
        let test = on_organization(self.viewer.catalog(), entity, |column| {
            let is_own = Expr::compare(column, Operator::Equal, Operand::ViewerOrganization);
            Expr::any([is_own, Expr::is_null(column)])
        })?;
        test.typed_for(self.viewer, entity).map(Some)
    }

    /// The expression of `wanted`, and its number among [all tests](Self::tests).
    pub(crate) fn implied(&self, wanted: ImpliedTest) -> Option<(usize, &Expr)> {
        let extras = self.extras.as_ref()?;
        let mut numbered = (extras.rules.len()..).zip(&extras.implied);
        numbered.find_map(|(at, (test, expression))| (*test == wanted).then_some((at, expression)))
    }

    /// Every rule that applies, also those that wait for an edit.
    pub(crate) fn all_rules(&self) -> impl Iterator<Item = &AppliedRule<'_>> {
        (self.extras.iter()).flat_map(|extras| extras.rules.iter().chain(&extras.after_write))
    }

    /// The expressions of the rules, and then those of the implied tests.
    #[cfg(feature = "postgres")]
    pub(crate) fn tests(&self) -> impl Iterator<Item = &Expr> {
        self.extras.iter().flat_map(|extras| {
            let rules = extras.rules.iter().map(|rule| &rule.expression);
            rules.chain(extras.implied.iter().map(|(_, expression)| expression))
        })
    }
}

fn has_common_ancestor(catalog: &Catalog, entity: &EntityDefinition) -> Result<bool> {
    let Some(link) = entity.organization_source() else {
        return Ok(false);
    };
    let parent = catalog.entity(link.entity())?;
    Ok(parent.has_common_records() || has_common_ancestor(catalog, parent)?)
}

/// `test` of the column that holds a record's organization: its own, or that of an ancestor.
fn on_organization(
    catalog: &Catalog,
    entity: &EntityDefinition,
    test: fn(&str) -> Expr,
) -> Result<Expr> {
    let Some(link) = entity.organization_source() else {
        return Ok(entity.organization_column().map_or_else(Expr::denied, test));
    };
    let parent = catalog.entity(link.entity())?;
    let joined = link.pairs(parent).into_iter().map(|(own, theirs)| {
        Expr::compare(theirs, Operator::Equal, Operand::OuterPath(own.to_owned()))
    });
    let filter = Expr::all(joined.chain([on_organization(catalog, parent, test)?]));
    Ok(Expr::exists(parent.name(), filter))
}
