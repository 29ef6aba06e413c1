create table authors (id integer primary key, name text unique);
