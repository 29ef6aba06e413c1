create table messages (
  position integer primary key,
  -- Chosen by the client, so that a request can be sent again without posting twice.
  id text not null unique,
  author text not null,
  text text not null,
  posted_at text not null default (strftime('%Y-%m-%dT%H:%M:%fZ'))
) strict;
