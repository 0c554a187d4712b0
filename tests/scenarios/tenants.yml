# Roles for each membership, includes, own roles, suspension, and each kind of viewer.
organizations:
  north: {}
  south: {}
  closed: {enabled: false}
  head_office: {global: true}
units:
  sales: {organization: north}
users:
  ann:
    organizations: [north, south, closed]
    roles: [ROLE_BASE]
    roles_in: {north: [ROLE_LEAD], closed: [ROLE_READER]}
  bob: {organizations: [north], units: [sales], roles: [ROLE_BASE]}
  cat: {organizations: [north], units: [sales]}
  eve: {organizations: [north], enabled: false}
  zed: {}
  sam: {organizations: [head_office], roles: [ROLE_SUPPORT]}
  tom: {organizations: [north], roles_in: {north: [ROLE_SUPPORT]}}
  root: {organizations: [head_office], roles: [ROLE_ROOT]}
entities:
  Deal: {ownership: user, columns: {stage: text}}
roles:
  ROLE_PUBLIC: {entities: {Deal: {VIEW: user}}}
  ROLE_BASE: {entities: {Deal: {VIEW: user}}}
  ROLE_READER: {entities: {Deal: {VIEW: organization}}, actions: [export]}
  ROLE_TEAM: {entities: {Deal: {VIEW: business_unit}}}
  ROLE_DEPUTY: {organization: north, includes: [ROLE_READER]}
  ROLE_LEAD: {organization: north, includes: [ROLE_DEPUTY], entities: {Deal: {EDIT: organization}}}
  ROLE_SUPPORT: {entities: {Deal: {VIEW: system}}, actions: [acl_impersonate]}
  ROLE_ROOT: {defaults: {VIEW: system, EDIT: system, EXECUTE: system}}
records:
  Deal:
    n1: {owner: ann, organization: north}
    n2: {owner: bob, organization: north}
    n3: {owner: cat, organization: north}
    n4: {owner: zed, organization: north}
    s1: {owner: ann, organization: south}
    s2: {owner: bob, organization: south}
    s3: {owner: bob, organization: south, values: {stage: open}}
    c1: {owner: ann, organization: closed}
entries:
  - {entity: Deal, record: n2, role: ROLE_DEPUTY, mask: [DELETE]}
shares:
  - {entity: Deal, record: s2, role: ROLE_PUBLIC, permissions: [VIEW]}
rules:
  - {entity: Deal, permission: VIEW, or: {field: stage, op: "=", value: open}}
expect:
  # A role given in one organization holds only there, with all that it includes.
  - {user: ann, organization: north, entity: Deal, permission: VIEW, records: [n1, n2, n3, n4]}
  - {user: ann, organization: north, entity: Deal, permission: DELETE, records: [n2]}
  - {user: ann, organization: north, action: export, granted: true}
  - {user: ann, organization: south, entity: Deal, permission: VIEW, records: [s1, s3]}
  - {user: ann, organization: south, entity: Deal, permission: EDIT, records: []}
  - {user: ann, organization: south, action: export, granted: false}
  - {user: ann, organization: north, roles: [ROLE_BASE], entity: Deal, permission: VIEW, records: [n1]}

  # Nobody works in a suspended organization, but a level that crosses reaches its records.
  - {user: ann, organization: closed, enters: false}
  - {user: zed, vouched: true, organization: closed, roles: [], enters: false}
  - {guest: true, organization: closed, enters: false}
  - {user: sam, organization: head_office, entity: Deal, permission: VIEW, records: [n1, n2, n3, n4, s1, s2, s3, c1]}

  # `roles` alone needs a membership. The app's word does not.
  - {user: zed, organization: north, roles: [ROLE_BASE], enters: false}
  - {user: zed, vouched: true, organization: north, roles: [ROLE_BASE], entity: Deal, permission: VIEW, records: [n4]}
  - {user: bob, vouched: true, organization: north, roles: [ROLE_TEAM], entity: Deal, permission: VIEW, records: [n2, n3]}
  - {user: zed, vouched: true, organization: head_office, roles: [ROLE_ROOT], entity: Deal, permission: VIEW, records: []}
  - {user: new, vouched: true, organization: elsewhere, roles: [ROLE_BASE], enters: true}
  - {user: zed, vouched: true, organization: south, roles: [ROLE_LEAD], enters: false}
  - {user: zed, vouched: true, organization: south, roles: [ROLE_UNKNOWN], enters: false}
  - {user: eve, vouched: true, organization: north, roles: [], enters: false}
  - {user: eve, vouched: true, organization: south, roles: [], enters: true}

  # A guest owns nothing and gets no `or` rule. A share to their role publishes the record, if the role has a level.
  - {guest: true, organization: south, roles: [ROLE_BASE], entity: Deal, permission: VIEW, records: []}
  - {guest: true, organization: south, roles: [ROLE_PUBLIC], entity: Deal, permission: VIEW, records: [s2]}
  - {guest: true, organization: north, roles: [ROLE_PUBLIC], entity: Deal, permission: VIEW, records: []}

  # A limit takes away, and never gives.
  - {user: ann, organization: north, limited_to: ["EDIT;entity:Deal"], entity: Deal, permission: EDIT, records: [n1, n2, n3, n4]}
  - {user: ann, organization: north, limited_to: ["EDIT;entity:Deal"], entity: Deal, permission: VIEW, records: []}
  - {user: ann, organization: north, limited_to: [export], action: export, granted: true}
  - {user: ann, organization: north, limited_to: [], action: export, granted: false}
  - {user: bob, organization: north, limited_to: [export], action: export, granted: false}

  # Acting as another needs the action by name, and all that the other holds.
  - {actor: {user: sam, organization: head_office}, user: bob, organization: north, entity: Deal, permission: VIEW, records: [n2]}
  - {actor: tom, user: bob, organization: north, enters: true}
  - {actor: tom, user: ann, organization: north, enters: false}
  - {actor: {user: tom, organization: north}, user: ann, organization: south, enters: false}
  - {actor: ann, user: bob, organization: north, entity: Deal, permission: VIEW, records: []}
  - {actor: {user: root, organization: head_office}, user: bob, organization: north, enters: false}
