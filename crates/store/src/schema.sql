-- Version 1. Times are in seconds since 1970.

CREATE TABLE collections (
    number INTEGER PRIMARY KEY,
    id BLOB NOT NULL UNIQUE,
    -- The stubs of tickets. Without an admission, only the collection's guests may contribute.
    host BLOB NOT NULL,
    reader BLOB NOT NULL,
    admission BLOB,
    closes INTEGER NOT NULL,
    capacity INTEGER NOT NULL,
    seats INTEGER NOT NULL,
    share_bytes INTEGER NOT NULL,
    is_open INTEGER NOT NULL DEFAULT 1,
    has_notice INTEGER NOT NULL DEFAULT 0,
    is_erased INTEGER NOT NULL DEFAULT 0,
    -- Its contributions without the withdrawn ones, and with them.
    live INTEGER NOT NULL DEFAULT 0,
    owners INTEGER NOT NULL DEFAULT 0
) STRICT;

-- They are kept apart, since a collection's row is written again at each upload.
CREATE TABLE documents (
    collection INTEGER PRIMARY KEY REFERENCES collections ON DELETE CASCADE,
    charter BLOB NOT NULL,
    notice BLOB
) STRICT;

CREATE TABLE guests (
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    owner BLOB NOT NULL,
    PRIMARY KEY (collection, owner)
) STRICT, WITHOUT ROWID;

CREATE TABLE contributions (
    place INTEGER PRIMARY KEY AUTOINCREMENT,
    collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
    owner BLOB NOT NULL,
    sequence INTEGER NOT NULL,
    is_withdrawn INTEGER NOT NULL,
    header BLOB NOT NULL,
    UNIQUE (collection, owner)
) STRICT;

CREATE INDEX contributions_in_order ON contributions (collection, place);

CREATE TABLE shares (
    place INTEGER NOT NULL REFERENCES contributions ON DELETE CASCADE,
    seat INTEGER NOT NULL,
    sealed BLOB NOT NULL,
    PRIMARY KEY (place, seat)
) STRICT;

PRAGMA user_version = 1;
