-- Up
create table authors (id integer primary key, name text unique);
create table books (author integer references authors, title text, cover blob, sold integer);

-- Down
drop table books;
drop table authors;
