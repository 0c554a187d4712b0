rules:
  - name: closed deals are read-only
    entity: Deal
    permission: EDIT
    and: {field: stage, op: "=", value: open}

  - name: a comment is visible if its account is
    entity: Comment
    and: {association: {field: account_id, entity: Account, permission: VIEW}}
