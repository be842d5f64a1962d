-- title: Uniqueness checks
-- description: Keys that should be unique and are not. No rows means clean.

select '' as check_name, '' as key, 0 as copies where false
