-- Trusted, so that it runs where typed SQL is switched off; `access.py` guards its tables instead.
insert or ignore into queries (
  database_name, name, sql, title, description, options, parameters,
  is_write, is_private, is_trusted, source
)
values (:database, :name, :sql, :title, :description, :options, :parameters, 0, 0, 1, :source)
