-- title: Uniqueness checks
-- description: Keys that should be unique and are not. No rows means clean.

-- The checks that `unique_keys.yml` cannot express.
select 'schema_version' as check_name, 'rows' as key, count(*) as copies
from schema_version having count(*) > 1;
