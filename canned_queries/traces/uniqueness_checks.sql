-- title: Uniqueness checks
-- description: Keys that should be unique and are not. No rows means clean.

-- The checks that `unique_keys.yml` cannot express.
select 'sync_metadata' as check_name, 'the one row' as key, copies
from (select count(*) as copies from sync_metadata) where copies > 1;
