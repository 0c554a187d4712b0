//! One policy line, and the tree as a role graph. The request brings the viewer's role and units,
//! so the only search is the short one upwards from the owner. Its values are built ahead.

use ::casbin::prelude::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use ::casbin::rhai::ImmutableString;
use anyhow::Result;

use super::{Contender, Pair};
use crate::app::ORGANIZATION;
use crate::company::{Company, ROLE, UNITS};

const MODEL: &str = r#"
[request_definition]
r = role, org, unit, second, owner, ownerorg

[policy_definition]
p = role

[role_definition]
g = _, _

[policy_effect]
e = some(where (p.eft == allow))

[matchers]
m = r.role == p.role && r.org == r.ownerorg && (g(r.owner, r.unit) || r.second != "" && g(r.owner, r.second))
"#;

pub struct Casbin {
    enforcer: Enforcer,
    requests: Vec<Vec<ImmutableString>>,
}

impl Casbin {
    pub async fn new(company: &Company, pairs: &[Pair]) -> Result<Self> {
        let unit = |id: &usize| format!("unit{id}");
        let user = |id: usize| format!("user{id}");
        let tree = (0..UNITS).filter_map(|id| Some(vec![unit(&id), unit(&Company::parent(id)?)]));
        let assignments = (company.units_of.iter().enumerate())
            .flat_map(|(id, units)| units.iter().map(move |own| vec![user(id), unit(own)]));

        let mut enforcer = Enforcer::new(
            DefaultModel::from_str(MODEL).await?,
            MemoryAdapter::default(),
        )
        .await?;
        enforcer.add_policy(vec![ROLE.to_owned()]).await?;
        enforcer
            .add_grouping_policies(tree.chain(assignments).collect())
            .await?;

        let request = |Pair { viewer, deal }: &Pair| {
            let nth_unit = |at| {
                company.units_of[*viewer]
                    .get(at)
                    .map(unit)
                    .unwrap_or_default()
            };
            let values = [
                if Company::has_role(*viewer) { ROLE } else { "" }.to_owned(),
                ORGANIZATION.to_string(),
                nth_unit(0),
                nth_unit(1),
                user(deal.owner_id as usize),
                deal.organization_id.to_string(),
            ];
            values.map(ImmutableString::from).to_vec()
        };
        Ok(Self {
            enforcer,
            requests: pairs.iter().map(request).collect(),
        })
    }
}

impl Contender for Casbin {
    fn grants(&self, at: usize, _: &Pair) -> bool {
        matches!(self.enforcer.enforce(self.requests[at].clone()), Ok(true))
    }
}
