-- `_tracebook_derived_with` now holds the version of the prices.
drop table _tracebook_priced_with;
