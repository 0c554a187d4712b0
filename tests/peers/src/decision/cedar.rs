//! One policy, and a hierarchy whose closure Cedar works out beforehand. Requests are built ahead.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid,
    PolicySet, Request, RestrictedExpression,
};

use super::{Contender, Pair};
use crate::app::ORGANIZATION;
use crate::company::{Company, ROLE, UNITS};

/// A deal is below its owner, who is below their units. `reach` is the user and their units.
const POLICY: &str = r#"
    permit (principal in Role::"ROLE_MANAGER", action == Action::"view", resource)
    when { resource in principal.reach && resource.organization == principal.organization };"#;

pub struct Cedar {
    authorizer: Authorizer,
    policies: PolicySet,
    entities: Entities,
    requests: Vec<Request>,
}

fn uids(kind: &str) -> Result<impl Fn(&dyn ToString) -> EntityUid + use<>> {
    let kind: EntityTypeName = kind.parse()?;
    Ok(move |id: &dyn ToString| {
        EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id.to_string()))
    })
}

impl Cedar {
    pub fn new(company: &Company, pairs: &[Pair]) -> Result<Self> {
        let (unit, user, deal) = (uids("Unit")?, uids("User")?, uids("Deal")?);
        let (role, view) = (uids("Role")?(&ROLE), uids("Action")?(&"view"));
        let organization = |id| {
            (
                "organization".to_owned(),
                RestrictedExpression::new_long(id),
            )
        };

        let mut entities = vec![Entity::new_no_attrs(role.clone(), HashSet::new())];
        for id in 0..UNITS {
            let parents = Company::parent(id)
                .iter()
                .map(|parent| unit(parent))
                .collect();
            entities.push(Entity::new_no_attrs(unit(&id), parents));
        }
        for (id, units) in company.units_of.iter().enumerate() {
            let units = || units.iter().map(|id| unit(id));
            let reach = units()
                .chain([user(&id)])
                .map(RestrictedExpression::new_entity_uid);
            let reach = ("reach".to_owned(), RestrictedExpression::new_set(reach));
            let parents = units().chain(Company::has_role(id).then(|| role.clone()));
            let attributes = HashMap::from([reach, organization(ORGANIZATION)]);
            entities.push(Entity::new(user(&id), attributes, parents.collect())?);
        }
        let (mut requests, mut deals) = (Vec::new(), HashSet::new());
        for Pair {
            viewer,
            deal: record,
        } in pairs
        {
            if deals.insert(record.id) {
                let attributes = HashMap::from([organization(record.organization_id)]);
                let parents = HashSet::from([user(&record.owner_id)]);
                entities.push(Entity::new(deal(&record.id), attributes, parents)?);
            }
            requests.push(Request::new(
                user(viewer),
                view.clone(),
                deal(&record.id),
                Context::empty(),
                None,
            )?);
        }
        Ok(Self {
            authorizer: Authorizer::new(),
            policies: POLICY.parse()?,
            entities: Entities::from_entities(entities, None)?,
            requests,
        })
    }
}

impl Contender for Cedar {
    fn grants(&self, at: usize, _: &Pair) -> bool {
        let response =
            (self.authorizer).is_authorized(&self.requests[at], &self.policies, &self.entities);
        response.decision() == Decision::Allow
    }
}
