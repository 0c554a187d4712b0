# Named as in `memberships.role`.
roles:
  viewer:
    entities:
      Project: {VIEW: organization}
      Task: {VIEW: organization}
      Comment: {VIEW: organization}
    fields:
      Project: {budget: {VIEW: none}}

  member:
    includes: [viewer]
    entities:
      Project: {CREATE: user, EDIT: user}
      Task: {CREATE: user, EDIT: user, DELETE: user}
      Comment: {CREATE: user}
    fields:
      Project: {budget: {VIEW: user, CREATE: none, EDIT: none}}

  admin:
    includes: [member]
    entities:
      Project: {EDIT: organization, DELETE: organization}
      Task: {CREATE: organization, EDIT: organization, DELETE: organization, ASSIGN: organization}
    fields:
      Project: {budget: {VIEW: organization, CREATE: organization, EDIT: organization}}
