create table if not exists notes (
  id text not null,
  written_at text not null,
  author text,
  tokens integer,
  mood text not null default 'calm'
);
create unique index if not exists notes_id on notes (id);
