# Rules for one type of query, the app's own types among them.
organizations: {north: {}, south: {}}
users:
  ann: {organizations: [north], roles: [ROLE_SALES]}
  bob: {organizations: [north, south]}
entities:
  Deal: {ownership: user, columns: {stage: text}}
  Note: {ownership: user, columns: {deal_id: text}}
roles:
  ROLE_SALES: {defaults: {VIEW: user}}
records:
  Deal:
    d1: {owner: ann, organization: north, values: {stage: won}}
    d2: {owner: ann, organization: north, values: {stage: draft}}
    d3: {owner: bob, organization: north, values: {stage: won}}
    d4: {owner: bob, organization: south, values: {stage: won}}
  Note:
    n1: {owner: ann, organization: north, values: {deal_id: d1}}
    n2: {owner: ann, organization: north, values: {deal_id: d2}}
query_types: [export, feed]
rules:
  - {name: no drafts, entity: Deal, query_type: export, and: {field: stage, op: "<>", value: draft}}
  - {entity: Deal, permission: VIEW, query_type: feed, or: {field: stage, op: "=", value: won}}
  - {entity: Note, and: {association: {field: deal_id, entity: Deal}}}
expect:
  - {user: ann, organization: north, entity: Deal, permission: VIEW, records: [d1, d2]}
  - {user: ann, organization: north, entity: Deal, permission: VIEW, query_type: grid, records: [d1, d2]}
  - {user: ann, organization: north, entity: Deal, permission: VIEW, query_type: export, records: [d1]}
  - {user: ann, organization: north, entity: Deal, permission: VIEW, query_type: feed, records: [d1, d2, d3]}
  - {user: ann, organization: north, entity: Note, permission: VIEW, records: [n1, n2]}
  - {user: ann, organization: north, entity: Note, permission: VIEW, query_type: export, records: [n1]}
