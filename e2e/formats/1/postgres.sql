SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA salvor;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.albums (
    id integer NOT NULL,
    title text
);
CREATE TABLE public.songs (
    id integer NOT NULL,
    title text
);
CREATE TABLE salvor.format (
    version integer NOT NULL
);
CREATE TABLE salvor.jobs (
    number integer NOT NULL,
    id text NOT NULL,
    entry text,
    written text
);
ALTER TABLE salvor.jobs ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME salvor.jobs_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE salvor.pieces (
    job integer NOT NULL,
    copied bytea NOT NULL
);
ALTER TABLE ONLY salvor.pieces ALTER COLUMN copied SET STORAGE EXTERNAL;
ALTER TABLE ONLY salvor.pieces REPLICA IDENTITY FULL;
CREATE TABLE salvor.rows (
    job integer NOT NULL,
    place integer NOT NULL,
    after text NOT NULL,
    before text
);
ALTER TABLE ONLY salvor.rows REPLICA IDENTITY FULL;
INSERT INTO public.albums VALUES (1, 'lost');
INSERT INTO public.songs VALUES (2, 'old');
INSERT INTO public.songs VALUES (1, 'lost');
INSERT INTO salvor.format VALUES (1);
INSERT INTO salvor.jobs OVERRIDING SYSTEM VALUE VALUES (1, '20261224-145717-6a1826', '{"id":"20261224-145717-6a1826","username":null,"createdAt":"2026-12-24T14:57:17.384Z","expiresAt":"2126-11-30T14:57:17.384Z","onConflict":"overwrite","steps":[{"schema":"public","table":"songs","why":"selected","creates":false,"restored":1,"replaced":1,"skipped":0,"triggers":[]}],"warnings":[],"undo":null}', '[{"schema":"public","table":"songs","place":0,"columns":["id","title"],"createdOid":null}]');
INSERT INTO salvor.jobs OVERRIDING SYSTEM VALUE VALUES (2, '20261224-145719-0b4bcf', '{"id":"20261224-145719-0b4bcf","username":null,"createdAt":"2026-12-24T14:57:19.011Z","expiresAt":"2126-11-30T14:57:19.011Z","onConflict":"skip","steps":[{"schema":"public","table":"albums","why":"selected","creates":false,"restored":1,"replaced":0,"skipped":0,"triggers":[]}],"warnings":[],"undo":null}', '[{"schema":"public","table":"albums","place":0,"columns":["id","title"],"createdOid":null}]');
INSERT INTO salvor.pieces VALUES (2, '\x31096c6f73740a');
INSERT INTO salvor.rows VALUES (1, 0, '(1,lost)', NULL);
INSERT INTO salvor.rows VALUES (1, 0, '(2,old)', '(2,newer)');
SELECT pg_catalog.setval('salvor.jobs_number_seq', 2, true);
ALTER TABLE ONLY public.albums
    ADD CONSTRAINT albums_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.songs
    ADD CONSTRAINT songs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvor.format
    ADD CONSTRAINT format_pkey PRIMARY KEY (version);
ALTER TABLE ONLY salvor.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
