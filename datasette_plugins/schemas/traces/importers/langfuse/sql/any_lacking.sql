select 1 from json_each(?) where not exists (select 1 from observations where observations.id = value)
