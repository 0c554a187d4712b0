rules:
  - name: closed deals are read-only
    entity: Deal
    permission: EDIT
    and: {field: stage, op: "=", value: open}
