datagrids:
    by-association:
        source:
            type: orm
            query:
                select: [c.name, a.name as account, a.amount]
                from:
                    - { table: Acme\Bundle\CrmBundle\Entity\Contact, alias: c }
                join:
                    left:
                        - { join: c.account, alias: a }
        columns: &columns { name: ~, account: ~, amount: ~ }
        sorters: &sorters
            columns: { account: ~ }
            default: { account: DESC }
        filters: &filters
            columns: { total: { data_name: a.amount } }
    by-condition:
        source:
            query:
                select: [c, a.name as account, a.amount]
                from: { table: Contact, alias: c }
                join:
                    inner:
                        account:
                            join: Acme\Bundle\CrmBundle\Entity\Account
                            alias: a
                            conditionType: WITH
                            condition: a = c.account AND c.organization_id=a.organization_id
        columns: *columns
        sorters: *sorters
        filters: *filters
