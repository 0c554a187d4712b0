//! Values as people read them.

use acl_actix::directory::Snapshot;

/// Such as `€80,000`.
pub fn money(amount: impl Into<i64>) -> String {
    let amount = amount.into();
    let mut digits = amount.unsigned_abs().to_string();
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    format!("{}€{digits}", if amount < 0 { "-" } else { "" })
}

/// A record outlives its owner, so the id stands in for one who is gone.
pub fn user_name(snapshot: &Snapshot, id: &str) -> String {
    name_or_id(snapshot.user(id).as_ref().map(|user| user.name()), id)
}

pub fn unit_name(snapshot: &Snapshot, id: &str) -> String {
    name_or_id(snapshot.unit(id).map(|unit| unit.name()), id)
}

pub fn role_label(snapshot: &Snapshot, name: &str) -> String {
    name_or_id(snapshot.role(name).map(|role| role.label()), name)
}

fn name_or_id(name: Option<&str>, id: &str) -> String {
    name.filter(|name| !name.is_empty()).unwrap_or(id).to_owned()
}
