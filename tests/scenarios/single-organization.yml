# An app with no tenants: no table has an organization column, and nothing names the organization.
settings: {single_organization: office}
units:
  sales: {}
users:
  ann: {units: [sales], roles: [ROLE_STAFF]}
  bob: {units: [sales], roles_in: {office: [ROLE_STAFF]}}
  eve: {roles: [ROLE_STAFF]}
entities:
  Project: {ownership: user}
  Task: {ownership: organization, belongs_to: {entity: Project, by: project_id}, columns: {project_id: text}}
roles:
  ROLE_STAFF: {entities: {Project: {VIEW: business_unit}, Task: {VIEW: organization}}}
records:
  Project:
    p1: {owner: ann}
    p2: {owner: eve}
    p3: {owner: eve, parent: {entity: Project, record: p2}}
  Task: {t1: {values: {project_id: p1}}, t2: {values: {project_id: p2}}, t3: {values: {project_id: p3}}}
entries:
  - {entity: Project, record: p2, user: bob, mask: [VIEW]}
  - {entity: Task, record: t2, user: bob, mask: [VIEW], grant: false}
expect:
  - {user: ann, entity: Task, permission: VIEW, records: [t1]}
  - {user: bob, entity: Project, permission: VIEW, records: [p1, p2, p3]}
  - {user: bob, entity: Task, permission: VIEW, records: [t1, t3]}
  - {user: eve, organization: office, entity: Task, permission: VIEW, records: [t2, t3]}
  - {guest: true, roles: [ROLE_STAFF], entity: Project, permission: VIEW, records: []}
