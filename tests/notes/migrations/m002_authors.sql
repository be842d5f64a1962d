create table authors (name text, notes integer);
