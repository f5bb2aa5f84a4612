DROP TRIGGER IF EXISTS sis_check_insert;
DROP TRIGGER IF EXISTS sis_check_update;
DROP TRIGGER IF EXISTS sis_log_insert;
DROP TRIGGER IF EXISTS sis_log_delete;
DROP TRIGGER IF EXISTS sis_log_update;
CREATE TRIGGER sis_check_insert BEFORE INSERT ON sis_rules BEGIN
    SELECT CASE
        WHEN NEW.kind NOT IN ('role', 'inherits', 'permissions', 'allow', 'deny', 'user', 'member', 'group')
            THEN RAISE(ABORT, 'sis_rules: kind is role, inherits, permissions, allow, deny, user, member or group')
        WHEN NEW.subject = '' OR (NEW.object = '') <> (NEW.kind IN ('role', 'user'))
            THEN RAISE(ABORT, 'sis_rules: every row has a subject, and all but role and user have an object')
        WHEN max(length(NEW.subject), length(NEW.object)) > 512
            THEN RAISE(ABORT, 'sis_rules: a name is too long')
        WHEN NEW.kind = 'allow' AND NEW.object NOT LIKE '%::%'
            OR NEW.kind = 'deny' AND NEW.object NOT LIKE '%::%' AND NEW.object NOT LIKE '%.%'
            OR NEW.kind = 'permissions' AND (NEW.object NOT LIKE '%.%' OR NEW.object LIKE '%::%')
            THEN RAISE(ABORT, 'sis_rules: allow takes Interface::method, permissions takes Interface.permission, and deny takes either')
        WHEN NEW.scope <> '/' AND (NEW.kind NOT IN ('member', 'group') OR length(NEW.scope) > 1024
            OR '/' || NEW.scope || '/' LIKE '%//%' OR instr(NEW.scope, '%2f'))
            THEN RAISE(ABORT, 'sis_rules: scope is / or, for member and group, a path like acme/web')
    END;
END;
CREATE TRIGGER sis_check_update BEFORE UPDATE OF kind, subject, object, scope ON sis_rules BEGIN
    SELECT RAISE(ABORT, 'sis_rules: the row would be malformed')
    WHERE NEW.kind NOT IN ('role', 'inherits', 'permissions', 'allow', 'deny', 'user', 'member', 'group')
        OR NEW.subject = '' OR (NEW.object = '') <> (NEW.kind IN ('role', 'user'))
        OR max(length(NEW.subject), length(NEW.object)) > 512
        OR NEW.kind = 'allow' AND NEW.object NOT LIKE '%::%'
        OR NEW.kind = 'deny' AND NEW.object NOT LIKE '%::%' AND NEW.object NOT LIKE '%.%'
        OR NEW.kind = 'permissions' AND (NEW.object NOT LIKE '%.%' OR NEW.object LIKE '%::%')
        OR NEW.scope <> '/' AND (NEW.kind NOT IN ('member', 'group') OR length(NEW.scope) > 1024
            OR '/' || NEW.scope || '/' LIKE '%//%' OR instr(NEW.scope, '%2f'));
END;
CREATE TRIGGER sis_log_insert AFTER INSERT ON sis_rules BEGIN
    INSERT INTO sis_changes (action, kind, subject, object, scope, until)
        VALUES ('add', NEW.kind, NEW.subject, NEW.object, NEW.scope, NEW.until);
END;
CREATE TRIGGER sis_log_delete AFTER DELETE ON sis_rules BEGIN
    INSERT INTO sis_changes (action, kind, subject, object, scope, until)
        VALUES ('remove', OLD.kind, OLD.subject, OLD.object, OLD.scope, OLD.until);
END;
CREATE TRIGGER sis_log_update AFTER UPDATE OF kind, subject, object, scope, until ON sis_rules BEGIN
    INSERT INTO sis_changes (action, kind, subject, object, scope, until) VALUES
        ('remove', OLD.kind, OLD.subject, OLD.object, OLD.scope, OLD.until),
        ('add', NEW.kind, NEW.subject, NEW.object, NEW.scope, NEW.until);
    UPDATE sis_rules SET subject_key = '', scope_key = NULL
        WHERE (subject, scope, kind, object) = (NEW.subject, NEW.scope, NEW.kind, NEW.object);
END;
-- INSERT OR REPLACE fires no trigger for the row that it deletes, which may have had a later end.
-- An entry only tells followers which row to look at, so it does no harm if the row stays.
CREATE TRIGGER sis_log_replace BEFORE INSERT ON sis_rules BEGIN
    INSERT INTO sis_changes (action, kind, subject, object, scope, until)
        SELECT 'remove', kind, subject, object, scope, until FROM sis_rules
        WHERE (subject, scope, kind, object) = (NEW.subject, NEW.scope, NEW.kind, NEW.object)
            AND until <> NEW.until;
END;
UPDATE sis_schema SET version = 3;
