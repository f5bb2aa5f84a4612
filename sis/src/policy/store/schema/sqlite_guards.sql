-- Triggers and not CHECK, so that a migration can carry a bad row over for it to be reported.
CREATE TRIGGER sis_check_insert BEFORE INSERT ON sis_rules BEGIN
    SELECT CASE
        WHEN NEW.kind NOT IN ('role', 'inherits', 'permissions', 'allow', 'deny', 'user', 'member', 'group')
            THEN RAISE(ABORT, 'sis_rules: kind is role, inherits, permissions, allow, deny, user, member or group')
        WHEN NEW.subject = '' OR (NEW.object = '') <> (NEW.kind IN ('role', 'user'))
            THEN RAISE(ABORT, 'sis_rules: every row has a subject, and all but role and user have an object')
        WHEN max(length(NEW.subject), length(NEW.object)) > 512
            THEN RAISE(ABORT, 'sis_rules: a name is too long')
        WHEN NEW.kind = 'allow' AND NEW.object <> '*' AND NEW.object NOT LIKE '%::%'
            OR NEW.kind = 'deny' AND NEW.object <> '*' AND NEW.object NOT LIKE '%::%' AND NEW.object NOT LIKE '%.%'
            OR NEW.kind = 'permissions' AND (NEW.object NOT LIKE '%.%' OR NEW.object LIKE '%::%')
            THEN RAISE(ABORT, 'sis_rules: allow takes Interface::method, permissions takes Interface.permission, and deny takes either')
        WHEN NEW.scope <> '/' AND (NEW.kind IN ('inherits', 'deny', 'user') OR length(NEW.scope) > 1024
            OR NEW.kind NOT IN ('member', 'group') AND instr(NEW.subject, '/' || NEW.scope || '/') <> 1
            OR '/' || NEW.scope || '/' LIKE '%//%' OR instr(NEW.scope, '%2f'))
            THEN RAISE(ABORT, 'sis_rules: scope is / or, for member, group and a role such as /acme/web/triager, a path like acme/web')
    END;
END;
CREATE TRIGGER sis_check_update BEFORE UPDATE OF kind, subject, object, scope ON sis_rules BEGIN
    SELECT RAISE(ABORT, 'sis_rules: the row would be malformed')
    WHERE NEW.kind NOT IN ('role', 'inherits', 'permissions', 'allow', 'deny', 'user', 'member', 'group')
        OR NEW.subject = '' OR (NEW.object = '') <> (NEW.kind IN ('role', 'user'))
        OR max(length(NEW.subject), length(NEW.object)) > 512
        OR NEW.kind = 'allow' AND NEW.object <> '*' AND NEW.object NOT LIKE '%::%'
        OR NEW.kind = 'deny' AND NEW.object <> '*' AND NEW.object NOT LIKE '%::%' AND NEW.object NOT LIKE '%.%'
        OR NEW.kind = 'permissions' AND (NEW.object NOT LIKE '%.%' OR NEW.object LIKE '%::%')
        OR NEW.scope <> '/' AND (NEW.kind IN ('inherits', 'deny', 'user') OR length(NEW.scope) > 1024
            OR NEW.kind NOT IN ('member', 'group') AND instr(NEW.subject, '/' || NEW.scope || '/') <> 1
            OR '/' || NEW.scope || '/' LIKE '%//%' OR instr(NEW.scope, '%2f'));
END;

CREATE TRIGGER sis_log_insert AFTER INSERT ON sis_rules BEGIN
    INSERT INTO sis_changes (action, kind, subject, object, scope, until)
        VALUES ('add', NEW.kind, NEW.subject, NEW.object, NEW.scope, NEW.until);
    UPDATE sis_schema SET size = size + 1;
END;
CREATE TRIGGER sis_log_delete AFTER DELETE ON sis_rules BEGIN
    INSERT INTO sis_changes (action, kind, subject, object, scope, until)
        VALUES ('remove', OLD.kind, OLD.subject, OLD.object, OLD.scope, OLD.until);
    UPDATE sis_schema SET size = size - 1;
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
CREATE TRIGGER sis_prune AFTER INSERT ON sis_changes BEGIN
    DELETE FROM sis_changes WHERE id <= NEW.id - 20000;
END;

-- A program that gives a role in its own transaction writes only the record. If that describes the
-- latest change, the change is its row.
CREATE TRIGGER sis_log_record AFTER INSERT ON sis_history
WHEN NOT EXISTS (SELECT 1 FROM sis_history_rows WHERE edit = NEW.id) BEGIN
    INSERT INTO sis_history_rows (edit, action, kind, subject, object, scope, until)
        SELECT NEW.id, action, kind, subject, object, scope, until FROM sis_changes
        WHERE id = (SELECT max(id) FROM sis_changes) AND (action, kind) = ('add', 'member')
            AND NEW.what = 'assign ' || subject || ' ' || object || ' --scope ' || scope;
END;
CREATE TRIGGER sis_log_forget AFTER DELETE ON sis_history BEGIN
    DELETE FROM sis_history_rows WHERE edit = OLD.id;
END;
