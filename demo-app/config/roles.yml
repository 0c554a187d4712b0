# The roles that the demo starts with. From then on they live in the database.
roles:
  ROLE_SALES:
    label: Sales
    entities:
      Account: {VIEW: division, EDIT: user, DELETE: user, SHARE: user,
                CREATE: business_unit, ASSIGN: division}
      Comment: {VIEW: organization, CREATE: user}
      Deal: {VIEW: division, CREATE: business_unit, EDIT: business_unit}
      Document: {VIEW: user, CREATE: user}
      Folder: {VIEW: organization}
      Product: {VIEW: system}
    fields:
      Account: {credit_limit: {VIEW: user, EDIT: none}}
    actions: [search]

  ROLE_MANAGER:
    label: Sales manager
    entities:
      Document: {VIEW: organization}
      Folder: {SHARE: organization}
    fields:
      Account: {credit_limit: {VIEW: division, EDIT: user}}
    actions: [report_export]

  ROLE_AUDITOR:
    label: Auditor
    entities:
      Deal: {VIEW: organization}

  ROLE_PUBLIC:
    label: Guest
    entities:
      Product: {VIEW: system}

  ROLE_SUPPORT:
    label: Support
    actions: [acl_impersonate]

  ROLE_ADMIN:
    label: Administrator
    defaults: {VIEW: system, CREATE: system, EDIT: system, DELETE: system,
               ASSIGN: system, SHARE: system, EXECUTE: system}
