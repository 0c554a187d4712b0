INSERT INTO comment (id, account_id, owner_id, organization_id, text) VALUES
    (1, 1, 'john', 1, 'Wants a quote before the harvest.'),
    (2, 3, 'mike', 2, 'Asked about a renewal for three years.'),
    (3, 4, 'robert', 2, 'The renewal depends on the new price list.'),
    (4, 6, 'mary', 2, 'Pays on time. Worth a visit in spring.'),
    (5, 10, 'mark', 2, 'A renewal is unlikely unless support gets faster.');

INSERT INTO deal (id, account_id, unit_id, organization_id, stage, amount, name) VALUES
    (1, 1, 'main_unit', 1, 'open', 12000, 'Cold store sensors'),
    (2, 2, 'main_unit', 1, 'won', 30000, 'Fleet tracking'),
    (3, 3, 'child_unit', 2, 'open', 8000, 'Support renewal'),
    (4, 3, 'second_unit', 2, 'open', 45000, 'Second factory'),
    (5, 4, 'second_unit', 2, 'won', 21000, 'Licence renewal'),
    (6, 5, 'child_unit', 2, 'lost', 5000, 'Staff training'),
    (7, 6, 'second_unit', 2, 'open', 16000, 'Booking system');

INSERT INTO folder (id, organization_id, name) VALUES
    (1, 1, 'Handbook'),
    (2, 2, 'Contracts'),
    (3, 2, 'Price lists');

INSERT INTO document (id, folder_id, owner_id, organization_id, name) VALUES
    (1, 1, 'john', 1, 'How we sell'),
    (2, 2, 'mary', 2, 'Framework agreement'),
    (3, 2, 'robert', 2, 'Terms of renewal'),
    (4, 3, 'mary', 2, 'Prices for this year');

INSERT INTO product (id, price, name) VALUES
    (1, 900, 'Sensor kit'),
    (2, 2400, 'Support plan'),
    (3, 1500, 'Training day');

SELECT setval(pg_get_serial_sequence('account', 'id'), max(id)) FROM account;
SELECT setval(pg_get_serial_sequence('comment', 'id'), max(id)) FROM comment;
SELECT setval(pg_get_serial_sequence('deal', 'id'), max(id)) FROM deal;
SELECT setval(pg_get_serial_sequence('document', 'id'), max(id)) FROM document;
