# Guards for the handlers of vendor-reports, whose code we cannot edit.
acls:
  report_export:
    type: action
    label: Export reports
    category: Reports
    bindings:
      - {class: vendor::reports, method: export}
      - {prefix: /vendor/archive}

  account_statement:
    type: entity
    class: Account
    permission: VIEW
    bindings:
      - {class: vendor::reports, method: statement, parameter: id}
