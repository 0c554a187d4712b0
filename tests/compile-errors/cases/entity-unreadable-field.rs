enum Stage {}

#[derive(acl_actix::Entity)]
#[entity(table = "task", owner_type = "NONE")]
struct Task {
    id: i64,
    stage: Stage,
}

fn main() {}
