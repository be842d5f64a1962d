-- A flow with no date is filed at the start of 1970. Search by called_at, and show known_at.
select *, nullif(called_at, '1970-01-01T00:00:00.000Z') as known_at from flow_figures
