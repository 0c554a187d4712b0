# Names that SQL reserves or must quote, ids that look like numbers, and a custom permission.
organizations: {"o'; DROP TABLE x; --": {}, 007: {}, 7: {}}
units:
  9: {organization: 007}
  10: {organization: 007}
users:
  'a"b\c': {organizations: [007, 7], units: [9, 10], roles: ["role, {odd}"]}
  "NULL": {organizations: ["o'; DROP TABLE x; --"], roles: ["role, {odd}"]}
entities:
  Order:
    ownership: user
    permissions: All;APPROVE
    columns: {select: text, Total "net": integer, paid: boolean, rate: float}
    protected_fields: [Total "net"]
  User: {ownership: business_unit}
  HTTPRequestLog: {ownership: none, columns: {owner_id: text}}
  # Their tables' names are taken, by the library and by each other.
  AclUsers: {ownership: none}
  Größe $1: {ownership: organization}
  größe__1: {ownership: organization}
roles:
  "role, {odd}":
    defaults: {VIEW: user}
    entities: {Order: {APPROVE: organization}}
    fields: {Order: {Total "net": {VIEW: none}}}
    actions: [VIEW, export all]
records:
  Order:
    1: {owner: 'a"b\c', organization: 007, values: {select: "x'y", Total "net": 9000000000, paid: True, rate: 0.5}}
    01: {owner: 'a"b\c', organization: 7}
    "{2},\"3\"": {owner: "NULL", organization: "o'; DROP TABLE x; --", values: {paid: no}}
  User:
    é: {owner: 9, organization: 007}
  HTTPRequestLog:
    l1: {values: {owner_id: nobody}}
  AclUsers: {a1: {}}
  Größe $1: {g1: {organization: 7}}
  größe__1: {g2: {organization: 7}}
entries:
  # As text, unit 10 comes before unit 9.
  - {entity: User, record: é, unit: 9, mask: [EDIT], grant: false}
  - {entity: User, record: é, unit: 10, mask: [EDIT]}
  - {entity: Order, record: 01, field: Total "net", user: 'a"b\c', mask: [VIEW]}
rules:
  - {entity: Order, permission: APPROVE, and: {all: [{field: select, op: IN, value: ["x'y"]}, {field: paid, op: "=", value: true}]}}
expect:
  - {user: &odd 'a"b\c', organization: 007, entity: Order, permission: VIEW, records: [1]}
  - {user: *odd, organization: 7, entity: Order, permission: VIEW, records: [01]}
  - {user: *odd, organization: 007, entity: Order, permission: APPROVE, records: [1]}
  - {user: *odd, organization: 7, entity: Order, permission: APPROVE, records: []}
  - {user: *odd, organization: 007, entity: Order, permission: VIEW, field: Total "net", records: []}
  - {user: *odd, organization: 7, entity: Order, permission: VIEW, field: Total "net", records: [01]}
  - {user: *odd, organization: 007, entity: User, permission: EDIT, records: [é]}
  - {user: *odd, organization: 7, entity: AclUsers, permission: VIEW, records: [a1]}
  - {user: *odd, organization: 7, entity: Größe $1, permission: VIEW, records: [g1]}
  - {user: *odd, organization: 7, entity: größe__1, permission: VIEW, records: [g2]}
  - {user: *odd, organization: 7, action: VIEW, granted: true}
  - {user: *odd, organization: 7, action: export all, granted: true}
  - {user: "NULL", organization: "o'; DROP TABLE x; --", entity: Order, permission: VIEW, records: ["{2},\"3\""]}
  - {user: *odd, organization: 007, query: 'SELECT id, "select", paid, rate FROM "order"', rows: [[1, "x'y", t, 0.5]]}
  - {user: *odd, organization: 007, query: SELECT owner_id FROM http_request_log, rows: [[nobody]]}
