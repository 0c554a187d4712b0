# A random world with every mechanism at once. Expectations computed by a literal reading of the access model.
organizations:
  north: {global: true}
  south: {}
  west: {}
units:
  b0: {organization: north}
  b1: {organization: west}
  b2: {organization: west, parent: b1}
  b3: {organization: west, parent: b1}
  b4: {organization: south}
  b5: {organization: south, parent: b4}
  b6: {organization: west, parent: b3}
  b7: {organization: south, parent: b4}
  b8: {organization: north, parent: b0}
  b9: {organization: west, parent: b2}
  b10: {organization: north, parent: b0}
  b11: {organization: south, parent: b5}
  b12: {organization: south, parent: b7}
  b13: {organization: west, parent: b6}
users:
  u0:
    organizations: [north, south, west]
    units: [b7, b8]
    roles: [ROLE_E, ROLE_C]
  u1:
    organizations: [north, west]
    units: [b10, b13]
    roles: [ROLE_C]
  u2:
    organizations: [north]
    units: []
    roles: [ROLE_C]
  u3:
    organizations: [south, west]
    units: [b11, b12]
    roles: [ROLE_A, ROLE_B]
  u4:
    organizations: [north, south, west]
    units: [b8, b6]
    roles: []
  u5:
    organizations: [south, west]
    units: [b4, b2]
    roles: [ROLE_A, ROLE_B]
  u6:
    organizations: [south, west]
    units: [b4]
    roles: []
  u7:
    organizations: [south]
    units: [b5, b11]
    roles: [ROLE_D]
  u8:
    organizations: [south]
    units: []
    roles: [ROLE_A, ROLE_D]
  u9:
    organizations: [north, south, west]
    units: [b6, b7, b10]
    roles: []
  u10:
    organizations: [south, west]
    units: [b4]
    roles: [ROLE_D]
  u11:
    organizations: [north, south, west]
    units: [b1, b7, b6]
    roles: [ROLE_D]
  u12:
    organizations: [north, south, west]
    units: [b12, b9, b1]
    roles: [ROLE_D, ROLE_A]
  u13:
    organizations: [south, west]
    units: [b9, b6]
    roles: [ROLE_B]
roles:
  ROLE_A:
    defaults: {EDIT: none}
    entities:
      Deal: {VIEW: business_unit, EDIT: division, DELETE: organization}
      Budget: {VIEW: division, EDIT: division}
      Contract: {VIEW: organization, EDIT: none}
      Country: {EDIT: none}
    fields:
      Deal:
        amount: {VIEW: business_unit, EDIT: division}
  ROLE_B:
    defaults: {EDIT: organization, DELETE: business_unit}
    entities:
      Deal: {EDIT: user, DELETE: system}
      Budget: {DELETE: business_unit}
      Contract: {EDIT: none, DELETE: system}
      Country: {VIEW: system, EDIT: none}
    fields:
      Deal:
        amount: {VIEW: user, EDIT: organization}
  ROLE_C:
    defaults: {EDIT: business_unit}
    entities:
      Deal: {VIEW: organization, EDIT: division, DELETE: none}
      Budget: {VIEW: system, DELETE: business_unit}
      Contract: {VIEW: organization}
      Country: {VIEW: system, EDIT: none}
    fields:
      Deal:
        amount: {}
  ROLE_D:
    defaults: {VIEW: user, EDIT: system}
    entities:
      Deal: {VIEW: division, EDIT: none, DELETE: none}
      Budget: {VIEW: division, EDIT: none, DELETE: organization}
      Contract: {VIEW: system, EDIT: none, DELETE: system}
      Country: {VIEW: none, EDIT: none, DELETE: none}
    fields:
      Deal:
        amount: {VIEW: business_unit}
  ROLE_E:
    defaults: {DELETE: system}
    entities:
      Deal: {VIEW: division, EDIT: business_unit, DELETE: organization}
      Budget: {VIEW: organization, EDIT: division}
      Contract: {VIEW: none, DELETE: none}
      Country: {VIEW: none, DELETE: system}
    fields:
      Deal:
        amount: {VIEW: business_unit, EDIT: division}
records:
  Deal:
    d0:
      owner: null
      organization: north
      values: {source: null, amount: 10}
    d1:
      owner: u10
      organization: north
      values: {source: é, amount: 5}
    d2:
      owner: u2
      organization: south
      values: {source: o'neil, amount: 10}
    d3:
      owner: u1
      organization: north
      values: {source: o'neil, amount: 0}
    d4:
      owner: u5
      organization: north
      values: {source: null, amount: 50}
    d5:
      owner: u7
      organization: west
      values: {source: null, amount: null}
      parent: {entity: Budget, record: g22}
    d6:
      owner: null
      organization: south
      values: {source: é, amount: 5}
      parent: {entity: Budget, record: g13}
    d7:
      owner: u11
      organization: north
      values: {source: call, amount: null}
      parent: {entity: Budget, record: g23}
    d8:
      owner: u0
      organization: north
      values: {source: call, amount: 10}
    d9:
      owner: u5
      organization: west
      values: {source: call, amount: 50}
    d10:
      owner: null
      organization: south
      values: {source: null, amount: 10}
    d11:
      owner: u5
      organization: south
      values: {source: null, amount: null}
    d12:
      owner: null
      organization: north
      values: {source: null, amount: 0}
    d13:
      owner: u13
      organization: south
      values: {source: o'neil, amount: null}
      parent: {entity: Budget, record: g22}
    d14:
      owner: u10
      organization: south
      values: {source: Web, amount: 5}
    d15:
      owner: u3
      organization: west
      values: {source: é, amount: 10}
      parent: {entity: Budget, record: g9}
    d16:
      owner: u6
      organization: west
      values: {source: null, amount: 50}
    d17:
      owner: u4
      organization: north
      values: {source: Web, amount: 50}
    d18:
      owner: u8
      organization: west
      values: {source: é, amount: null}
    d19:
      owner: u2
      organization: west
      values: {source: null, amount: 50}
      parent: {entity: Budget, record: g13}
    d20:
      owner: u7
      organization: north
      values: {source: Web, amount: 5}
      parent: {entity: Budget, record: g4}
    d21:
      owner: u2
      organization: south
      values: {source: null, amount: 50}
    d22:
      owner: u12
      organization: west
      values: {source: Web, amount: 10}
    d23:
      owner: u0
      organization: south
      values: {source: null, amount: 10}
    d24:
      owner: u13
      organization: north
      values: {source: null, amount: 10}
    d25:
      owner: u5
      organization: west
      values: {source: null, amount: null}
    d26:
      owner: u10
      organization: north
      values: {source: Web, amount: 10}
      parent: {entity: Budget, record: g4}
    d27:
      owner: u6
      organization: south
      values: {source: Web, amount: 5}
  Budget:
    g0: {owner: b1, organization: west}
    g1: {owner: b2, organization: west}
    g2: {owner: b12, organization: south}
    g3: {owner: b9, organization: west}
    g4: {owner: b5, organization: south}
    g5: {owner: b2, organization: west}
    g6: {owner: b13, organization: west}
    g7: {owner: b4, organization: south}
    g8: {owner: b12, organization: south}
    g9: {owner: b1, organization: west}
    g10: {owner: b0, organization: north}
    g11: {owner: b12, organization: south}
    g12: {owner: b10, organization: north}
    g13: {owner: b9, organization: west}
    g14: {owner: b13, organization: west}
    g15: {owner: b2, organization: west}
    g16: {owner: b2, organization: west}
    g17: {owner: b6, organization: west}
    g18: {owner: b5, organization: south}
    g19: {owner: b12, organization: south}
    g20: {owner: b7, organization: south}
    g21: {owner: b12, organization: south}
    g22: {owner: b4, organization: south}
    g23: {owner: b13, organization: west}
    g24: {owner: b5, organization: south}
    g25: {owner: b2, organization: west}
    g26: {owner: b6, organization: west}
    g27: {owner: b6, organization: west}
  Contract:
    c0: {organization: south}
    c1: {organization: south}
    c2: {organization: west}
    c3: {organization: south}
    c4: {organization: west}
    c5: {organization: west}
  Country:
    n0: {}
    n1: {}
    n2: {}
    n3: {}
    n4: {}
    n5: {}
entities:
  Deal:
    ownership: user
    columns: {source: text, amount: integer}
    protected_fields: [amount]
  Budget: {ownership: business_unit}
  Contract: {ownership: organization}
  Country: {ownership: none}
expect:
- user: u0
  organization: north
  entity: Deal
  permission: VIEW
  records: [d0, d1, d3, d4, d7, d8, d12, d17, d20, d24, d26]
- user: u0
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u0
  organization: north
  entity: Deal
  permission: DELETE
  records: [d4, d17]
- user: u0
  organization: north
  entity: Budget
  permission: VIEW
  records: [g0, g1, g2, g3, g4, g5, g6, g7, g8, g9, g10, g11, g12, g13, g14, g15, g16, g17, g18, g19, g20, g21, g22, g23, g24, g25, g26]
- user: u0
  organization: north
  entity: Budget
  permission: EDIT
  records: []
- user: u0
  organization: north
  entity: Budget
  permission: DELETE
  records: [g0, g1, g2, g3, g4, g5, g6, g7, g8, g9, g10, g11, g12, g13, g14, g15, g16, g17, g18, g19, g21, g22, g23, g24, g25, g26]
- user: u0
  organization: north
  entity: Contract
  permission: VIEW
  records: []
- user: u0
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u0
  organization: north
  entity: Contract
  permission: DELETE
  records: []
- user: u0
  organization: north
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u0
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u0
  organization: north
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u0
  organization: south
  entity: Deal
  permission: VIEW
  records: [d2, d6, d11, d13, d14, d21, d23, d27]
- user: u0
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d13, d14, d21, d23, d27]
- user: u0
  organization: south
  entity: Deal
  permission: DELETE
  records: [d21]
- user: u0
  organization: south
  entity: Budget
  permission: VIEW
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u0
  organization: south
  entity: Budget
  permission: EDIT
  records: [g2, g7, g8, g11, g19, g20, g21, g24]
- user: u0
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g4, g7, g8, g11, g18, g19, g21, g22, g24]
- user: u0
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u0
  organization: south
  entity: Contract
  permission: EDIT
  records: [c0, c1, c3]
- user: u0
  organization: south
  entity: Contract
  permission: DELETE
  records: []
- user: u0
  organization: south
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u0
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u0
  organization: south
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u0
  organization: west
  entity: Deal
  permission: VIEW
  records: [d5, d9, d15, d16, d18, d19, d22, d25]
- user: u0
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u0
  organization: west
  entity: Deal
  permission: DELETE
  records: [d9, d16, d19]
- user: u0
  organization: west
  entity: Budget
  permission: VIEW
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u0
  organization: west
  entity: Budget
  permission: EDIT
  records: [g6]
- user: u0
  organization: west
  entity: Budget
  permission: DELETE
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u0
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u0
  organization: west
  entity: Contract
  permission: EDIT
  records: [c2, c4, c5]
- user: u0
  organization: west
  entity: Contract
  permission: DELETE
  records: []
- user: u0
  organization: west
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u0
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u0
  organization: west
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u1
  organization: north
  entity: Deal
  permission: VIEW
  records: [d0, d1, d3, d4, d7, d8, d12, d17, d20, d24, d26]
- user: u1
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u1
  organization: north
  entity: Deal
  permission: DELETE
  records: []
- user: u1
  organization: north
  entity: Budget
  permission: VIEW
  records: [g0, g1, g2, g3, g4, g5, g6, g7, g8, g9, g10, g11, g12, g13, g14, g15, g16, g17, g18, g19, g20, g21, g22, g23, g24, g25, g26, g27]
- user: u1
  organization: north
  entity: Budget
  permission: EDIT
  records: [g12]
- user: u1
  organization: north
  entity: Budget
  permission: DELETE
  records: [g12]
- user: u1
  organization: north
  entity: Contract
  permission: VIEW
  records: []
- user: u1
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u1
  organization: north
  entity: Contract
  permission: DELETE
  records: []
- user: u1
  organization: north
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u1
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u1
  organization: north
  entity: Country
  permission: DELETE
  records: []
- user: u1
  organization: west
  entity: Deal
  permission: VIEW
  records: [d5, d9, d15, d16, d18, d19, d22, d25]
- user: u1
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u1
  organization: west
  entity: Deal
  permission: DELETE
  records: []
- user: u1
  organization: west
  entity: Budget
  permission: VIEW
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u1
  organization: west
  entity: Budget
  permission: EDIT
  records: [g6, g14, g23, g25]
- user: u1
  organization: west
  entity: Budget
  permission: DELETE
  records: [g6, g14, g23, g25]
- user: u1
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u1
  organization: west
  entity: Contract
  permission: EDIT
  records: [c2, c4, c5]
- user: u1
  organization: west
  entity: Contract
  permission: DELETE
  records: []
- user: u1
  organization: west
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u1
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u1
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u2
  organization: north
  entity: Deal
  permission: VIEW
  records: [d0, d1, d3, d4, d7, d8, d12, d17, d20, d24, d26]
- user: u2
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u2
  organization: north
  entity: Deal
  permission: DELETE
  records: []
- user: u2
  organization: north
  entity: Budget
  permission: VIEW
  records: [g0, g1, g2, g3, g4, g5, g6, g7, g8, g9, g10, g11, g12, g13, g14, g15, g16, g17, g18, g19, g20, g21, g22, g23, g24, g25, g26, g27]
- user: u2
  organization: north
  entity: Budget
  permission: EDIT
  records: []
- user: u2
  organization: north
  entity: Budget
  permission: DELETE
  records: []
- user: u2
  organization: north
  entity: Contract
  permission: VIEW
  records: []
- user: u2
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u2
  organization: north
  entity: Contract
  permission: DELETE
  records: []
- user: u2
  organization: north
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u2
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u2
  organization: north
  entity: Country
  permission: DELETE
  records: []
- user: u3
  organization: south
  entity: Deal
  permission: VIEW
  records: [d2, d10, d21, d23]
- user: u3
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u3
  organization: south
  entity: Deal
  permission: DELETE
  records: [d21]
- user: u3
  organization: south
  entity: Budget
  permission: VIEW
  records: [g2, g8, g11, g19, g20, g21]
- user: u3
  organization: south
  entity: Budget
  permission: EDIT
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u3
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g8, g11, g19, g20, g21]
- user: u3
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u3
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u3
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u3
  organization: south
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u3
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u3
  organization: south
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u3
  organization: west
  entity: Deal
  permission: VIEW
  records: [d9, d15, d19, d22]
- user: u3
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u3
  organization: west
  entity: Deal
  permission: DELETE
  records: [d9, d16, d19]
- user: u3
  organization: west
  entity: Budget
  permission: VIEW
  records: [g13, g25]
- user: u3
  organization: west
  entity: Budget
  permission: EDIT
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u3
  organization: west
  entity: Budget
  permission: DELETE
  records: [g25]
- user: u3
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u3
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u3
  organization: west
  entity: Contract
  permission: DELETE
  records: [c2, c4, c5]
- user: u3
  organization: west
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u3
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u3
  organization: west
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u4
  organization: north
  entity: Deal
  permission: VIEW
  records: []
- user: u4
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u4
  organization: north
  entity: Deal
  permission: DELETE
  records: []
- user: u4
  organization: north
  entity: Budget
  permission: VIEW
  records: []
- user: u4
  organization: north
  entity: Budget
  permission: EDIT
  records: []
- user: u4
  organization: north
  entity: Budget
  permission: DELETE
  records: []
- user: u4
  organization: north
  entity: Contract
  permission: VIEW
  records: []
- user: u4
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u4
  organization: north
  entity: Contract
  permission: DELETE
  records: []
- user: u4
  organization: north
  entity: Country
  permission: VIEW
  records: []
- user: u4
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u4
  organization: north
  entity: Country
  permission: DELETE
  records: []
- user: u4
  organization: south
  entity: Deal
  permission: VIEW
  records: []
- user: u4
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u4
  organization: south
  entity: Deal
  permission: DELETE
  records: []
- user: u4
  organization: south
  entity: Budget
  permission: VIEW
  records: []
- user: u4
  organization: south
  entity: Budget
  permission: EDIT
  records: []
- user: u4
  organization: south
  entity: Budget
  permission: DELETE
  records: []
- user: u4
  organization: south
  entity: Contract
  permission: VIEW
  records: []
- user: u4
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u4
  organization: south
  entity: Contract
  permission: DELETE
  records: []
- user: u4
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u4
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u4
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u4
  organization: west
  entity: Deal
  permission: VIEW
  records: [d19]
- user: u4
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u4
  organization: west
  entity: Deal
  permission: DELETE
  records: [d19]
- user: u4
  organization: west
  entity: Budget
  permission: VIEW
  records: [g13, g16]
- user: u4
  organization: west
  entity: Budget
  permission: EDIT
  records: [g13, g16]
- user: u4
  organization: west
  entity: Budget
  permission: DELETE
  records: [g3, g13, g16]
- user: u4
  organization: west
  entity: Contract
  permission: VIEW
  records: []
- user: u4
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u4
  organization: west
  entity: Contract
  permission: DELETE
  records: []
- user: u4
  organization: west
  entity: Country
  permission: VIEW
  records: []
- user: u4
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u4
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u5
  organization: south
  entity: Deal
  permission: VIEW
  records: [d10, d11, d13, d14, d27]
- user: u5
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u5
  organization: south
  entity: Deal
  permission: DELETE
  records: [d21]
- user: u5
  organization: south
  entity: Budget
  permission: VIEW
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u5
  organization: south
  entity: Budget
  permission: EDIT
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u5
  organization: south
  entity: Budget
  permission: DELETE
  records: [g7, g22]
- user: u5
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u5
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u5
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u5
  organization: south
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u5
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u5
  organization: south
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u5
  organization: west
  entity: Deal
  permission: VIEW
  records: [d9, d16, d19, d22, d25]
- user: u5
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u5
  organization: west
  entity: Deal
  permission: DELETE
  records: [d9, d16, d19]
- user: u5
  organization: west
  entity: Budget
  permission: VIEW
  records: [g1, g3, g5, g13, g15, g16, g25]
- user: u5
  organization: west
  entity: Budget
  permission: EDIT
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u5
  organization: west
  entity: Budget
  permission: DELETE
  records: [g0, g1, g5, g15, g16, g25]
- user: u5
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u5
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u5
  organization: west
  entity: Contract
  permission: DELETE
  records: [c2, c4, c5]
- user: u5
  organization: west
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u5
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u5
  organization: west
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u6
  organization: south
  entity: Deal
  permission: VIEW
  records: []
- user: u6
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d21, d23, d27]
- user: u6
  organization: south
  entity: Deal
  permission: DELETE
  records: []
- user: u6
  organization: south
  entity: Budget
  permission: VIEW
  records: []
- user: u6
  organization: south
  entity: Budget
  permission: EDIT
  records: []
- user: u6
  organization: south
  entity: Budget
  permission: DELETE
  records: []
- user: u6
  organization: south
  entity: Contract
  permission: VIEW
  records: []
- user: u6
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u6
  organization: south
  entity: Contract
  permission: DELETE
  records: []
- user: u6
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u6
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u6
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u6
  organization: west
  entity: Deal
  permission: VIEW
  records: []
- user: u6
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u6
  organization: west
  entity: Deal
  permission: DELETE
  records: []
- user: u6
  organization: west
  entity: Budget
  permission: VIEW
  records: []
- user: u6
  organization: west
  entity: Budget
  permission: EDIT
  records: []
- user: u6
  organization: west
  entity: Budget
  permission: DELETE
  records: [g15]
- user: u6
  organization: west
  entity: Contract
  permission: VIEW
  records: []
- user: u6
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u6
  organization: west
  entity: Contract
  permission: DELETE
  records: []
- user: u6
  organization: west
  entity: Country
  permission: VIEW
  records: []
- user: u6
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u6
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u7
  organization: south
  entity: Deal
  permission: VIEW
  records: [d2, d21]
- user: u7
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u7
  organization: south
  entity: Deal
  permission: DELETE
  records: []
- user: u7
  organization: south
  entity: Budget
  permission: VIEW
  records: [g4, g18, g20, g24]
- user: u7
  organization: south
  entity: Budget
  permission: EDIT
  records: [g20]
- user: u7
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u7
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u7
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u7
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u7
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u7
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u7
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u8
  organization: south
  entity: Deal
  permission: VIEW
  records: [d10]
- user: u8
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u8
  organization: south
  entity: Deal
  permission: DELETE
  records: [d21]
- user: u8
  organization: south
  entity: Budget
  permission: VIEW
  records: []
- user: u8
  organization: south
  entity: Budget
  permission: EDIT
  records: []
- user: u8
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u8
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u8
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u8
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u8
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u8
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u8
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u9
  organization: north
  entity: Deal
  permission: VIEW
  records: []
- user: u9
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u9
  organization: north
  entity: Deal
  permission: DELETE
  records: []
- user: u9
  organization: north
  entity: Budget
  permission: VIEW
  records: []
- user: u9
  organization: north
  entity: Budget
  permission: EDIT
  records: []
- user: u9
  organization: north
  entity: Budget
  permission: DELETE
  records: []
- user: u9
  organization: north
  entity: Contract
  permission: VIEW
  records: []
- user: u9
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u9
  organization: north
  entity: Contract
  permission: DELETE
  records: []
- user: u9
  organization: north
  entity: Country
  permission: VIEW
  records: []
- user: u9
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u9
  organization: north
  entity: Country
  permission: DELETE
  records: []
- user: u9
  organization: south
  entity: Deal
  permission: VIEW
  records: []
- user: u9
  organization: south
  entity: Deal
  permission: EDIT
  records: [d6, d10, d13, d14, d21, d23, d27]
- user: u9
  organization: south
  entity: Deal
  permission: DELETE
  records: []
- user: u9
  organization: south
  entity: Budget
  permission: VIEW
  records: [g7]
- user: u9
  organization: south
  entity: Budget
  permission: EDIT
  records: [g7]
- user: u9
  organization: south
  entity: Budget
  permission: DELETE
  records: [g7]
- user: u9
  organization: south
  entity: Contract
  permission: VIEW
  records: []
- user: u9
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u9
  organization: south
  entity: Contract
  permission: DELETE
  records: []
- user: u9
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u9
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u9
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u9
  organization: west
  entity: Deal
  permission: VIEW
  records: [d9]
- user: u9
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d19, d22]
- user: u9
  organization: west
  entity: Deal
  permission: DELETE
  records: []
- user: u9
  organization: west
  entity: Budget
  permission: VIEW
  records: []
- user: u9
  organization: west
  entity: Budget
  permission: EDIT
  records: []
- user: u9
  organization: west
  entity: Budget
  permission: DELETE
  records: []
- user: u9
  organization: west
  entity: Contract
  permission: VIEW
  records: []
- user: u9
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u9
  organization: west
  entity: Contract
  permission: DELETE
  records: []
- user: u9
  organization: west
  entity: Country
  permission: VIEW
  records: []
- user: u9
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u9
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u10
  organization: south
  entity: Deal
  permission: VIEW
  records: [d11, d14, d23, d27]
- user: u10
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u10
  organization: south
  entity: Deal
  permission: DELETE
  records: []
- user: u10
  organization: south
  entity: Budget
  permission: VIEW
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u10
  organization: south
  entity: Budget
  permission: EDIT
  records: []
- user: u10
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u10
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u10
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u10
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u10
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u10
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u10
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u10
  organization: west
  entity: Deal
  permission: VIEW
  records: [d22]
- user: u10
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d22]
- user: u10
  organization: west
  entity: Deal
  permission: DELETE
  records: []
- user: u10
  organization: west
  entity: Budget
  permission: VIEW
  records: []
- user: u10
  organization: west
  entity: Budget
  permission: EDIT
  records: []
- user: u10
  organization: west
  entity: Budget
  permission: DELETE
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u10
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u10
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u10
  organization: west
  entity: Contract
  permission: DELETE
  records: [c2, c4, c5]
- user: u10
  organization: west
  entity: Country
  permission: VIEW
  records: []
- user: u10
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u10
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u11
  organization: north
  entity: Deal
  permission: VIEW
  records: [d7, d20]
- user: u11
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u11
  organization: north
  entity: Deal
  permission: DELETE
  records: []
- user: u11
  organization: north
  entity: Budget
  permission: VIEW
  records: []
- user: u11
  organization: north
  entity: Budget
  permission: EDIT
  records: []
- user: u11
  organization: north
  entity: Budget
  permission: DELETE
  records: [g10, g12]
- user: u11
  organization: north
  entity: Contract
  permission: VIEW
  records: [c0, c1, c2, c3, c4, c5]
- user: u11
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u11
  organization: north
  entity: Contract
  permission: DELETE
  records: [c0, c1, c2, c3, c4, c5]
- user: u11
  organization: north
  entity: Country
  permission: VIEW
  records: []
- user: u11
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u11
  organization: north
  entity: Country
  permission: DELETE
  records: []
- user: u11
  organization: south
  entity: Deal
  permission: VIEW
  records: [d23]
- user: u11
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u11
  organization: south
  entity: Deal
  permission: DELETE
  records: []
- user: u11
  organization: south
  entity: Budget
  permission: VIEW
  records: [g2, g7, g8, g11, g19, g20, g21]
- user: u11
  organization: south
  entity: Budget
  permission: EDIT
  records: [g7]
- user: u11
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u11
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u11
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u11
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u11
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u11
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u11
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u11
  organization: west
  entity: Deal
  permission: VIEW
  records: [d9, d22, d25]
- user: u11
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d22]
- user: u11
  organization: west
  entity: Deal
  permission: DELETE
  records: []
- user: u11
  organization: west
  entity: Budget
  permission: VIEW
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u11
  organization: west
  entity: Budget
  permission: EDIT
  records: []
- user: u11
  organization: west
  entity: Budget
  permission: DELETE
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u11
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u11
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u11
  organization: west
  entity: Contract
  permission: DELETE
  records: [c2, c4, c5]
- user: u11
  organization: west
  entity: Country
  permission: VIEW
  records: []
- user: u11
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u11
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u12
  organization: north
  entity: Deal
  permission: VIEW
  records: [d1, d12]
- user: u12
  organization: north
  entity: Deal
  permission: EDIT
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u12
  organization: north
  entity: Deal
  permission: DELETE
  records: [d4, d17]
- user: u12
  organization: north
  entity: Budget
  permission: VIEW
  records: [g10]
- user: u12
  organization: north
  entity: Budget
  permission: EDIT
  records: [g10, g12]
- user: u12
  organization: north
  entity: Budget
  permission: DELETE
  records: [g10, g12]
- user: u12
  organization: north
  entity: Contract
  permission: VIEW
  records: [c0, c1, c2, c3, c4, c5]
- user: u12
  organization: north
  entity: Contract
  permission: EDIT
  records: []
- user: u12
  organization: north
  entity: Contract
  permission: DELETE
  records: [c0, c1, c2, c3, c4, c5]
- user: u12
  organization: north
  entity: Country
  permission: VIEW
  records: []
- user: u12
  organization: north
  entity: Country
  permission: EDIT
  records: []
- user: u12
  organization: north
  entity: Country
  permission: DELETE
  records: []
- user: u12
  organization: south
  entity: Deal
  permission: VIEW
  records: [d10, d23]
- user: u12
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u12
  organization: south
  entity: Deal
  permission: DELETE
  records: [d21]
- user: u12
  organization: south
  entity: Budget
  permission: VIEW
  records: [g2, g8, g11, g19, g21]
- user: u12
  organization: south
  entity: Budget
  permission: EDIT
  records: [g2, g8, g11, g19, g21]
- user: u12
  organization: south
  entity: Budget
  permission: DELETE
  records: [g2, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u12
  organization: south
  entity: Contract
  permission: VIEW
  records: [c0, c1, c3]
- user: u12
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u12
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u12
  organization: south
  entity: Country
  permission: VIEW
  records: []
- user: u12
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u12
  organization: south
  entity: Country
  permission: DELETE
  records: []
- user: u12
  organization: west
  entity: Deal
  permission: VIEW
  records: [d9, d15, d22, d25]
- user: u12
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d18, d22]
- user: u12
  organization: west
  entity: Deal
  permission: DELETE
  records: [d9, d16, d19]
- user: u12
  organization: west
  entity: Budget
  permission: VIEW
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u12
  organization: west
  entity: Budget
  permission: EDIT
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u12
  organization: west
  entity: Budget
  permission: DELETE
  records: [g0, g1, g3, g5, g6, g9, g13, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u12
  organization: west
  entity: Contract
  permission: VIEW
  records: [c2, c4, c5]
- user: u12
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u12
  organization: west
  entity: Contract
  permission: DELETE
  records: [c2, c4, c5]
- user: u12
  organization: west
  entity: Country
  permission: VIEW
  records: []
- user: u12
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u12
  organization: west
  entity: Country
  permission: DELETE
  records: []
- user: u13
  organization: south
  entity: Deal
  permission: VIEW
  records: []
- user: u13
  organization: south
  entity: Deal
  permission: EDIT
  records: [d2, d6, d13, d14, d21, d23, d27]
- user: u13
  organization: south
  entity: Deal
  permission: DELETE
  records: [d21]
- user: u13
  organization: south
  entity: Budget
  permission: VIEW
  records: []
- user: u13
  organization: south
  entity: Budget
  permission: EDIT
  records: [g2, g4, g7, g8, g11, g18, g19, g20, g21, g22, g24]
- user: u13
  organization: south
  entity: Budget
  permission: DELETE
  records: []
- user: u13
  organization: south
  entity: Contract
  permission: VIEW
  records: []
- user: u13
  organization: south
  entity: Contract
  permission: EDIT
  records: []
- user: u13
  organization: south
  entity: Contract
  permission: DELETE
  records: [c0, c1, c3]
- user: u13
  organization: south
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u13
  organization: south
  entity: Country
  permission: EDIT
  records: []
- user: u13
  organization: south
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u13
  organization: west
  entity: Deal
  permission: VIEW
  records: [d9]
- user: u13
  organization: west
  entity: Deal
  permission: EDIT
  records: [d9, d15, d16, d22]
- user: u13
  organization: west
  entity: Deal
  permission: DELETE
  records: [d9, d16, d19]
- user: u13
  organization: west
  entity: Budget
  permission: VIEW
  records: [g0]
- user: u13
  organization: west
  entity: Budget
  permission: EDIT
  records: [g0, g1, g3, g5, g6, g9, g14, g15, g16, g17, g23, g25, g26, g27]
- user: u13
  organization: west
  entity: Budget
  permission: DELETE
  records: [g0, g3, g13, g16, g17, g26, g27]
- user: u13
  organization: west
  entity: Contract
  permission: VIEW
  records: []
- user: u13
  organization: west
  entity: Contract
  permission: EDIT
  records: []
- user: u13
  organization: west
  entity: Contract
  permission: DELETE
  records: [c2, c4, c5]
- user: u13
  organization: west
  entity: Country
  permission: VIEW
  records: [n0, n1, n2, n3, n4, n5]
- user: u13
  organization: west
  entity: Country
  permission: EDIT
  records: []
- user: u13
  organization: west
  entity: Country
  permission: DELETE
  records: [n0, n1, n2, n3, n4, n5]
- user: u0
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: [d0, d3, d4, d7, d8, d12, d17, d20, d24, d26]
- user: u0
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: [d8, d17]
- user: u0
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: [d2, d6, d11, d13, d14, d21, d23, d27]
- user: u0
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d23]
- user: u0
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d5, d9, d15, d16, d18, d19, d22, d25]
- user: u0
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d15]
- user: u1
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: [d0, d1, d3, d4, d7, d8, d12, d17, d20, d24, d26]
- user: u1
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u1
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d5, d9, d15, d16, d18, d19, d22, d25]
- user: u1
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d19, d22]
- user: u2
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: [d0, d1, d3, d4, d7, d8, d12, d17, d20, d24, d26]
- user: u2
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u3
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u3
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d21, d23, d27]
- user: u3
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d15]
- user: u3
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d19, d22]
- user: u4
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u4
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u4
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u4
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u4
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d19]
- user: u4
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d19, d22]
- user: u5
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: [d11, d14, d27]
- user: u5
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u5
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d9, d25]
- user: u5
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d19, d22]
- user: u6
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u6
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d21, d23, d27]
- user: u6
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u6
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d19, d22]
- user: u7
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u7
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u8
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u8
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: []
- user: u9
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u9
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u9
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u9
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d6, d10, d13, d14, d21, d23, d27]
- user: u9
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d9]
- user: u9
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d19, d22]
- user: u10
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: [d11, d14, d27]
- user: u10
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u10
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u10
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d22]
- user: u11
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: [d7]
- user: u11
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: [d0, d1, d3, d4, d8, d17, d20, d24, d26]
- user: u11
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: [d23]
- user: u11
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d10, d13, d14, d21, d23, d27]
- user: u11
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d22]
- user: u11
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d18, d22]
- user: u12
  organization: north
  entity: Deal
  permission: VIEW
  field: amount
  records: [d1]
- user: u12
  organization: north
  entity: Deal
  permission: EDIT
  field: amount
  records: []
- user: u12
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u12
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: []
- user: u12
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: [d22]
- user: u12
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d16, d22]
- user: u13
  organization: south
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u13
  organization: south
  entity: Deal
  permission: EDIT
  field: amount
  records: [d2, d6, d13, d14, d21, d23, d27]
- user: u13
  organization: west
  entity: Deal
  permission: VIEW
  field: amount
  records: []
- user: u13
  organization: west
  entity: Deal
  permission: EDIT
  field: amount
  records: [d9, d15, d16, d22]
settings: {system_level: global_organization}
shares:
- entity: Budget
  record: g2
  user: u9
  permissions: [DELETE, EDIT]
- entity: Budget
  record: g16
  user: u13
  permissions: [DELETE, VIEW]
- entity: Budget
  record: g2
  user: u4
  permissions: [DELETE, VIEW]
- entity: Budget
  record: g1
  unit: b0
  permissions: [DELETE]
- entity: Budget
  record: g17
  user: u4
  permissions: [EDIT]
- entity: Deal
  record: d15
  user: u12
  permissions: [VIEW, DELETE]
- entity: Budget
  record: g11
  user: u2
  permissions: [VIEW, DELETE]
- entity: Deal
  record: d20
  user: u11
  permissions: [VIEW, DELETE]
- entity: Deal
  record: d7
  user: u5
  permissions: [EDIT, VIEW]
- entity: Deal
  record: d22
  role: ROLE_A
  permissions: [VIEW, DELETE]
- entity: Deal
  record: d21
  unit: b7
  permissions: [EDIT, DELETE]
- entity: Deal
  record: d4
  user: u13
  permissions: [EDIT, VIEW]
- entity: Budget
  record: g6
  unit: b6
  permissions: [EDIT]
- entity: Deal
  record: d4
  unit: b13
  permissions: [EDIT]
- entity: Budget
  record: g5
  unit: b2
  permissions: [DELETE]
- entity: Budget
  record: g16
  unit: b9
  permissions: [EDIT, DELETE]
- entity: Budget
  record: g14
  unit: b2
  permissions: [EDIT]
- entity: Budget
  record: g15
  user: u7
  permissions: [DELETE, EDIT]
- entity: Deal
  record: d3
  unit: b4
  permissions: [DELETE]
- entity: Budget
  record: g13
  user: u9
  permissions: [EDIT]
- entity: Budget
  record: g13
  role: ROLE_B
  permissions: [VIEW]
- entity: Budget
  record: g7
  user: u9
  permissions: [DELETE, EDIT]
- entity: Budget
  record: g7
  unit: b5
  permissions: [EDIT]
- entity: Budget
  record: g2
  unit: b5
  permissions: [DELETE]
- entity: Deal
  record: d4
  user: u6
  permissions: [DELETE]
- entity: Budget
  record: g6
  unit: b11
  permissions: [VIEW, EDIT]
- entity: Deal
  record: d17
  unit: b10
  permissions: [VIEW]
- entity: Deal
  record: d2
  role: ROLE_C
  permissions: [VIEW, EDIT]
- entity: Deal
  record: d21
  unit: b11
  permissions: [DELETE, VIEW]
- entity: Deal
  record: d22
  role: ROLE_D
  permissions: [VIEW]
- entity: Deal
  record: d17
  user: u6
  permissions: [DELETE]
- entity: Budget
  record: g21
  user: u7
  permissions: [DELETE]
- entity: Deal
  record: d12
  unit: b12
  permissions: [DELETE, VIEW]
- entity: Budget
  record: g9
  user: u9
  permissions: [VIEW, DELETE]
- entity: Budget
  record: g8
  user: u11
  permissions: [EDIT]
- entity: Deal
  record: d23
  unit: b4
  permissions: [EDIT]
- entity: Deal
  record: d26
  unit: b10
  permissions: [DELETE, EDIT]
- entity: Budget
  record: g12
  role: ROLE_D
  permissions: [DELETE, EDIT]
- entity: Deal
  record: d1
  user: u12
  permissions: [VIEW]
- entity: Budget
  record: g21
  unit: b0
  permissions: [VIEW, EDIT]
- entity: Deal
  record: d12
  user: u12
  permissions: [VIEW]
- entity: Budget
  record: g24
  role: ROLE_E
  permissions: [VIEW, EDIT]
- entity: Budget
  record: g14
  user: u9
  permissions: [EDIT]
- entity: Budget
  record: g22
  user: u5
  permissions: [VIEW]
- entity: Deal
  record: d23
  unit: b0
  permissions: [EDIT]
- entity: Budget
  record: g6
  user: u1
  permissions: [EDIT, DELETE]
- entity: Budget
  record: g27
  unit: b8
  permissions: [VIEW]
- entity: Budget
  record: g26
  user: u2
  permissions: [DELETE]
- entity: Deal
  record: d21
  user: u13
  permissions: [VIEW]
- entity: Deal
  record: d27
  unit: b0
  permissions: [EDIT, VIEW]
entries:
- entity: Budget
  record: g22
  user: u2
  mask: [OPERATOR]
  grant: true
- entity: Deal
  record: d12
  user: u10
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g16
  user: u4
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g3
  unit: b5
  mask: [VIEW]
  grant: true
- entity: Budget
  record: g20
  unit: b11
  mask: [OPERATOR]
  grant: true
- entity: Deal
  record: d2
  unit: b2
  mask: [DELETE]
  grant: false
- entity: Budget
  record: g0
  unit: b9
  mask: [OPERATOR]
  grant: true
- entity: Deal
  record: d0
  user: u13
  mask: [DELETE]
  grant: false
- entity: Deal
  record: d9
  role: ROLE_B
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d1
  user: u10
  mask: [OPERATOR]
  grant: false
- entity: Budget
  record: g12
  user: u1
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d10
  role: ROLE_A
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g25
  user: u1
  mask: [OPERATOR]
  grant: true
- entity: Deal
  record: d26
  user: u2
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d2
  unit: b11
  mask: [OPERATOR]
  grant: true
- entity: Deal
  record: d14
  unit: b1
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d12
  user: u10
  mask: [DELETE]
  grant: false
- entity: Deal
  record: d22
  user: u7
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d18
  unit: b3
  mask: [OPERATOR]
  grant: false
- entity: Deal
  record: d19
  role: ROLE_D
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d1
  unit: b7
  mask: [DELETE]
  grant: true
- entity: Deal
  record: d3
  unit: b13
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d0
  user: u6
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d1
  user: u10
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d12
  role: ROLE_E
  mask: [DELETE]
  grant: true
- entity: Budget
  record: g20
  role: ROLE_C
  mask: [DELETE]
  grant: false
- entity: Deal
  record: d22
  user: u2
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g10
  unit: b11
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d11
  unit: b12
  mask: [VIEW]
  grant: false
- entity: Budget
  record: g7
  unit: b7
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g19
  unit: b10
  mask: [DELETE]
  grant: false
- entity: Deal
  record: d23
  unit: b12
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g21
  role: ROLE_C
  mask: [DELETE]
  grant: true
- entity: Deal
  record: d10
  role: ROLE_E
  mask: [OPERATOR]
  grant: false
- entity: Deal
  record: d2
  user: u9
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d1
  role: ROLE_B
  mask: [VIEW]
  grant: false
- entity: Budget
  record: g15
  user: u6
  mask: [DELETE]
  grant: true
- entity: Budget
  record: g25
  user: u3
  mask: [VIEW]
  grant: true
- entity: Budget
  record: g27
  unit: b7
  mask: [DELETE]
  grant: true
- entity: Deal
  record: d12
  unit: b11
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d19
  user: u7
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g13
  user: u13
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d9
  user: u9
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d18
  user: u13
  mask: [EDIT]
  grant: false
- entity: Budget
  record: g4
  unit: b12
  mask: [DELETE]
  grant: false
- entity: Budget
  record: g6
  user: u12
  mask: [OPERATOR]
  grant: true
- entity: Deal
  record: d5
  user: u2
  mask: [VIEW]
  grant: false
- entity: Budget
  record: g26
  user: u6
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d16
  user: u5
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d14
  user: u6
  mask: [OPERATOR]
  grant: false
- entity: Budget
  record: g27
  unit: b8
  mask: [OPERATOR]
  grant: false
- entity: Budget
  record: g0
  user: u7
  mask: [DELETE]
  grant: false
- entity: Budget
  record: g10
  role: ROLE_A
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g6
  user: u0
  mask: [OPERATOR]
  grant: true
- entity: Budget
  record: g13
  user: u4
  mask: [DELETE]
  grant: true
- entity: Budget
  record: g3
  user: u4
  mask: [DELETE]
  grant: true
- entity: Budget
  record: g13
  user: u4
  mask: [EDIT]
  grant: true
- entity: Budget
  record: g25
  user: u3
  mask: [DELETE]
  grant: true
- entity: Budget
  record: g0
  user: u5
  mask: [DELETE]
  grant: true
- entity: Deal
  record: d10
  user: u13
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d5
  field: amount
  role: ROLE_B
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d14
  field: amount
  unit: b12
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d20
  field: amount
  role: ROLE_C
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d0
  field: amount
  user: u11
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d12
  field: amount
  unit: b4
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d1
  field: amount
  user: u12
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d20
  field: amount
  user: u2
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d14
  field: amount
  unit: b4
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d17
  field: amount
  unit: b12
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d12
  field: amount
  role: ROLE_D
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d7
  field: amount
  unit: b9
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d21
  field: amount
  role: ROLE_C
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d9
  field: amount
  unit: b4
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d19
  field: amount
  unit: b8
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d7
  field: amount
  user: u0
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d23
  field: amount
  user: u9
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d1
  field: amount
  user: u0
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d7
  field: amount
  role: ROLE_B
  mask: [EDIT]
  grant: false
- entity: Deal
  record: d7
  field: amount
  unit: b9
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d15
  field: amount
  user: u0
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d18
  field: amount
  user: u3
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d16
  field: amount
  unit: b1
  mask: [EDIT]
  grant: true
- entity: Deal
  record: d16
  field: amount
  unit: b7
  mask: [VIEW]
  grant: true
- entity: Deal
  record: d1
  field: amount
  user: u10
  mask: [VIEW]
  grant: false
- entity: Deal
  record: d5
  field: amount
  unit: b12
  mask: [EDIT]
  grant: false
rules:
- entity: Deal
  permission: EDIT
  and:
    all:
    - field: source
      op: NIN
      value: [é]
    - {field: source, op: <=, value: Web}
- entity: Deal
  permission: DELETE
  and: {field: amount, op: '>', value: 10}
- entity: Deal
  permission: EDIT
  or: {field: source, op: <>, value: call}
- entity: Deal
  permission: EDIT
  or: {field: amount, op: '>', value: 0}
