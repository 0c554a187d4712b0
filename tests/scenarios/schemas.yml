# Children, common records, link tables, arrays and times, as an app's own schema has them.
organizations: {north: {}, south: {}}
units:
  desk: {organization: north}
users:
  ann: {organizations: [north], units: [desk], roles: [ROLE_STAFF]}
  bob: {organizations: [north], roles: [ROLE_STAFF, ROLE_LEAD]}
  cid: {organizations: [north], roles: [ROLE_MEMBER]}
  sue: {organizations: [south], roles: [ROLE_STAFF, ROLE_MEMBER]}
roles:
  ROLE_STAFF:
    entities:
      Project: {VIEW: user, EDIT: user}
      Task: {VIEW: organization, EDIT: organization}
      Remark: {VIEW: organization, EDIT: user}
    fields: {Project: {budget: {VIEW: none}}}
  ROLE_LEAD: {}
  ROLE_MEMBER: {}
  ROLE_PUBLIC: {}
entities:
  Project:
    ownership: user
    common_records: true
    columns: {watchers: "text[]", codes: "integer[]", desk_id: text, budget: integer}
    protected_fields: [budget]
  Task:
    ownership: organization
    belongs_to: {entity: Project, by: project_id}
    references: {blocker_id: Task}
    columns: {project_id: text, blocker_id: text, due: timestamptz}
  Remark:
    ownership: user
    belongs_to: {entity: Task, by: task_id, writes_need: VIEW}
    columns: {task_id: text, organization_id: text, locked: boolean}
tables:
  member:
    columns: {project_id: text, user_id: text}
    rows:
      - {project_id: bobs, user_id: cid}
      - {project_id: bobs, user_id: sue}
      - {project_id: anns}
  muted:
    columns: {remark_id: text, user_id: text}
    rows: [{remark_id: r2, user_id: bob}]
records:
  Project:
    anns: {owner: ann, organization: north, values: {watchers: [bob, null], codes: [7, 5000000000]}}
    bobs: {owner: bob, organization: north, values: {watchers: [], desk_id: desk}}
    sues: {owner: sue, organization: south, values: {watchers: [ann]}}
    template: {}
  Task:
    late: {values: {project_id: anns, due: 2001-02-03}}
    open: {values: {project_id: anns, due: "2999-01-01 10:00:00.5+02", blocker_id: late}}
    other: {values: {project_id: bobs, due: "2001-02-03T04:05:06Z"}}
    foreign: {values: {project_id: sues}}
    sample: {values: {project_id: template}}
    orphan: {values: {project_id: gone}}
    loose: {}
  Remark:
    r1: {owner: ann, organization: north, values: {task_id: other, locked: true}}
    r2: {owner: bob, organization: north, values: {task_id: late}}
    r3: {owner: bob, organization: south, values: {task_id: late}}
shares:
  - {entity: Remark, record: r2, user: sue, permissions: [VIEW]}
rules:
  - {entity: Project, permission: VIEW, or: {field: watchers, op: CONTAINS, viewer: user}}
  - {entity: Project, permission: VIEW, or: {field: desk_id, op: IN, viewer: units}}
  - {entity: Project, permission: VIEW, roles: [ROLE_PUBLIC], or: {field: codes, op: CONTAINS, value: 7}}
  - entity: Project
    permission: VIEW
    roles: [ROLE_MEMBER]
    or:
      exists: {table: member, where: {all: [{field: project_id, op: "=", outer_path: id}, {field: user_id, op: "=", viewer: user}]}}
  - {entity: Task, permission: EDIT, unless_roles: [ROLE_LEAD], and: {field: due, op: ">", now: "-30 days"}}
  - entity: Remark
    permission: VIEW
    and:
      not_exists: {table: muted, where: {all: [{field: remark_id, op: "=", outer_path: id}, {field: user_id, op: "=", viewer: user}]}}
  - {entity: Remark, permission: EDIT, after_write: true, and: {field: locked, op: "=", value: false}}
expect:
  - {user: ann, organization: north, entity: Project, permission: VIEW, records: [anns, bobs, template]}
  - {user: ann, organization: north, entity: Project, permission: EDIT, records: [anns]}
  - {user: bob, organization: north, entity: Project, permission: VIEW, records: [anns, bobs, template]}
  - {user: cid, organization: north, entity: Project, permission: VIEW, records: [bobs]}
  - {user: sue, organization: south, entity: Project, permission: VIEW, records: [sues, template]}
  - {guest: true, organization: north, roles: [ROLE_PUBLIC], entity: Project, permission: VIEW, records: [anns]}
  - {guest: true, organization: north, entity: Project, permission: VIEW, records: []}
  # The task of a common project has no organization, and tasks are not common.
  - {user: ann, organization: north, entity: Task, permission: VIEW, records: [late, open, other]}
  - {user: sue, organization: south, entity: Task, permission: VIEW, records: [foreign]}
  - {user: cid, organization: north, entity: Task, permission: VIEW, records: []}
  - {user: ann, organization: north, entity: Task, permission: EDIT, records: [open]}
  - {user: bob, organization: north, entity: Task, permission: EDIT, records: [other]}
  - {user: ann, organization: north, entity: Remark, permission: VIEW, records: [r1, r2]}
  - {user: bob, organization: north, entity: Remark, permission: VIEW, records: [r1]}
  - {user: sue, organization: south, entity: Remark, permission: VIEW, records: []}
  - {user: ann, organization: north, entity: Remark, permission: EDIT, records: [r1]}
  - {user: ann, organization: north, limited_to: ["VIEW;entity:Task"], entity: Task, permission: VIEW, records: [late, open, other]}
  - {user: cid, organization: north, entity: Project, permission: VIEW, granted: true}
  - {user: cid, organization: north, entity: Project, permission: EDIT, granted: false}
  - {user: cid, organization: north, roles: [], entity: Project, permission: VIEW, granted: false}
  - {user: ann, organization: north, entity: Project, permission: VIEW, field: budget, granted: false}
