create table books (author integer references authors, title text, cover blob);
--> statement-breakpoint
alter table books add column sold integer;
