PRAGMA application_id = 1717924468;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE pages (
        respondent INTEGER NOT NULL REFERENCES respondents, page INTEGER NOT NULL,
        answers TEXT NOT NULL, submitted REAL NOT NULL, PRIMARY KEY (respondent, page));
INSERT INTO "pages" VALUES(1,1,'{"y": 1}',1.79787155742821979525e+09);
INSERT INTO "pages" VALUES(1,2,'{"y": 2}',1.79787155747623467443e+09);
INSERT INTO "pages" VALUES(1,3,'{"y": 3}',1.79787155751753473286e+09);
INSERT INTO "pages" VALUES(1,4,'{"y": 4}',1.79787155755987668043e+09);
INSERT INTO "pages" VALUES(2,1,'{"y": 2}',1.7978715576039209366e+09);
INSERT INTO "pages" VALUES(2,2,'{"y": 3}',1.79787155764545631408e+09);
CREATE TABLE respondents (
        id INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, environments TEXT NOT NULL,
        consented REAL NOT NULL);
INSERT INTO "respondents" VALUES(1,'33d353806c78b8c2762ad225b005c698','[{"cash": 1000, "free": 0, "leave": 0}, {"cash": 300, "free": 0, "leave": 0}, {"cash": 0, "free": 0, "leave": 0}, {"cash": 0, "free": 0, "leave": 1}]',1.79787155726894974702e+09);
INSERT INTO "respondents" VALUES(2,'4fbc0d201196aadad4a45279d13fe3d5','[{"cash": 0, "free": 0, "leave": 1}, {"cash": 0, "free": 0, "leave": 0}, {"cash": 600, "free": 0, "leave": 0}, {"cash": 600, "free": 0, "leave": 1}]',1.79787155732820034029e+09);
INSERT INTO "respondents" VALUES(3,'6b264de5f5ff9f43a30df8a620adc1ff','[{"cash": 0, "free": 1, "leave": 0}, {"cash": 0, "free": 1, "leave": 1}, {"cash": 0, "free": 0, "leave": 1}, {"cash": 0, "free": 0, "leave": 0}]',1.79787155737205505369e+09);
CREATE TABLE survey (design TEXT NOT NULL, seed TEXT NOT NULL, secret BLOB NOT NULL);
INSERT INTO "survey" VALUES('{"title": "Allowance only with paid care", "language": "en", "vignettes": 4, "wording": {"introduction": "", "consent": "I have read this and agree to take part.", "start": "Start", "background": "About you", "optional": "(optional)", "no_answer": "I would rather not say", "situation": "Situation {number} of {total}", "instructions": "", "changed": "Changed", "calculator": "Calculator", "calculator_note": "", "next": "Next", "progress": "Progress", "resume": "You can come back to this page''s address later. Keep it to yourself.", "thanks": "Thank you. Your answers are saved, and you can close this page.", "missing": "Please answer this question.", "bad_number": "Please give a number from {min} to {max}, in steps of {step}.", "bad_text": "Please write one line of at most {max} characters.", "not_saved": "That was not your current page. Your earlier answers stay as they were.", "wrong_link": "This link is not valid. Please check that it is complete.", "failure": "That did not work, and nothing was saved. Please go back and try again."}, "attributes": [{"name": "cash", "label": "Allowance", "format": "{}", "levels": [0, 300, 600, 1000], "labels": []}, {"name": "free", "label": "Free care", "format": "{}", "levels": [0, 1], "labels": []}, {"name": "leave", "label": "Long leave", "format": "{}", "levels": [0, 1], "labels": []}], "linked": [], "excluded": [{"free": 1, "cash": [300, 600, 1000]}], "background": [], "questions": [{"name": "y", "label": "Rating", "format": "{}", "levels": [], "labels": [], "kind": "number", "min": 0.0, "max": 10.0, "step": 1.0, "required": true}], "sums": []}','3',X'FC7CEFF3A4AE5163602716338D59DB621E1A60C2E3BA60F4F0C1B08F46208D24');
COMMIT;
