# The id as a protected field, by a role's level and by an entry.
organizations: {north: {}}
users:
  ann: {organizations: [north], roles: [ROLE_SALES]}
  bob: {organizations: [north], roles: [ROLE_AUDIT]}
entities:
  Bid: {ownership: user, protected_fields: [id]}
roles:
  ROLE_SALES: {entities: {Bid: {VIEW: organization}}, fields: {Bid: {id: {VIEW: user}}}}
  ROLE_AUDIT: {entities: {Bid: {VIEW: organization}}}
records:
  Bid:
    b1: {owner: ann, organization: north}
    b2: {owner: bob, organization: north}
    b3: {owner: bob, organization: north}
entries:
  - {entity: Bid, record: b3, field: id, user: ann, mask: [VIEW]}
  - {entity: Bid, record: b1, field: id, user: bob, mask: [VIEW], grant: false}
expect:
  - {user: ann, organization: north, entity: Bid, permission: VIEW, records: [b1, b2, b3]}
  - {user: ann, organization: north, entity: Bid, permission: VIEW, field: id, records: [b1, b3]}
  - {user: bob, organization: north, entity: Bid, permission: VIEW, field: id, records: [b2, b3]}
