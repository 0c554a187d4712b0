# What hides a project hides its tasks and their comments too.
rules:
  - name: deleted projects are gone
    entity: Project
    and: {field: deleted_at, is_null: true}

  - name: deleted tasks are gone
    entity: Task
    and: {field: deleted_at, is_null: true}

  - name: a private project is for its owner and the admins
    entity: Project
    unless_roles: [admin]
    and:
      any:
        - {field: is_private, op: "=", value: false}
        - {field: owner_id, op: "=", viewer: user}
