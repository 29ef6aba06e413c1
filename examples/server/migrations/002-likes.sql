create table likes (
  message text not null references messages (id) on delete cascade,
  visitor text not null,
  primary key (message, visitor)
) strict, without rowid;
