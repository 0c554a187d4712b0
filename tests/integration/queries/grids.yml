datagrids:
    accounts-grid:
        source:
            type: orm
            acl_resource: account_view
            query:
                select: [a.id, a.name as title, a.amount]
                from:
                    - { table: Acme\Bundle\CrmBundle\Entity\Account, alias: a }
        columns:
            title: { label: Name, frontend_type: string }
            amount: ~
        sorters:
            columns:
                title: { data_name: title }
                amount: { data_name: a.amount }
            default: { amount: DESC }
        filters:
            columns:
                land: { type: string, data_name: a.country }
        actions:
            view: { type: navigate, link: view_link, icon: eye }
            share: { acl_resource: "SHARE;entity:Account" }
            delete: { acl_resource: DELETE, disabled: true }
        options:
            entityHint: accounts
            toolbarOptions:
                pageSize: { default_per_page: 2 }
    by-acl-alone:
        acl_resource: account_view
        columns: { name: ~ }
