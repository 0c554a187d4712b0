datagrids:
  accounts:
    source: {acl_resource: account_view}
    columns:
      name: {label: Name}
      city: {label: City}
      owner_id: {label: Owner}
      credit_limit: {label: Credit limit}
    sorters:
      columns: {name: ~, city: ~, owner_id: ~, credit_limit: ~}
      default: {name: ASC}
    filters:
      columns: {name: ~, city: ~, owner_id: ~, credit_limit: ~}
    actions:
      edit: {acl_resource: account_edit}
      assign: {acl_resource: ASSIGN}
      share: {acl_resource: account_share}
      delete: {acl_resource: account_delete}

  deals:
    source: {acl_resource: deal_view}
    columns:
      name: {label: Name}
      unit_id: {label: Unit}
      stage: {label: Stage}
      amount: {label: Amount}
    sorters:
      columns: {name: ~, unit_id: ~, stage: ~, amount: ~}
      default: {name: ASC}
    filters:
      columns: {name: ~, stage: ~, amount: ~}
    actions:
      win: {acl_resource: deal_edit}

  folders:
    source: {acl_resource: folder_view}
    columns:
      name: {label: Name}
    sorters:
      columns: {name: ~}
      default: {name: ASC}
    filters:
      columns: {name: ~}
    actions:
      share: {acl_resource: folder_share}

  documents:
    source: {acl_resource: document_view}
    columns:
      name: {label: Name}
      owner_id: {label: Owner}
    sorters:
      columns: {name: ~, owner_id: ~}
      default: {name: ASC}
    filters:
      columns: {name: ~}
    actions: {}

  products:
    source: {acl_resource: product_view}
    columns:
      name: {label: Name}
      price: {label: Price}
    sorters:
      columns: {name: ~, price: ~}
      default: {name: ASC}
    filters:
      columns: {name: ~, price: ~}
    actions: {}
