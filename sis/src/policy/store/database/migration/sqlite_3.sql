ALTER TABLE sis_rules ADD until TEXT NOT NULL DEFAULT ''
    CONSTRAINT sis_until_is_a_members_time_with_an_offset CHECK (
        until = '' OR kind = 'member'
            AND until GLOB '[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9][T ][0-2][0-9]:[0-5][0-9]:[0-5][0-9]*'
            AND (until GLOB '*[0-9]Z' OR until GLOB '*[0-9][+-][0-9][0-9]:[0-9][0-9]')
    );
ALTER TABLE sis_changes ADD until TEXT NOT NULL DEFAULT '';
CREATE INDEX sis_rules_until ON sis_rules (until) WHERE until <> '';
