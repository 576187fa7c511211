"""A real Redmine on loopback, from Debian's packages redmine and redmine-sqlite, with a database of its own."""

import os
import secrets
import shutil
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

from tests.support import eventually, free_port

PROGRAM = Path("/usr/share/redmine")
DATABASE = Path("/var/lib/dbconfig-common/sqlite3/redmine/instances/default/redmine_default")
IS_INSTALLED = os.access(DATABASE, os.R_OK)


class Redmine:
    def __init__(self, database, url):
        self.database, self.url = database, url

    def sql(self, query, *values):
        with closing(sqlite3.connect(self.database, timeout=30)) as db, db:
            return db.execute(query, values).fetchall()

    def new_key(self):
        """The administrator's. The one before it is revoked."""
        self.key = secrets.token_hex(20)
        self.sql("delete from tokens where action = 'api'")
        self.sql(
            "insert into tokens (user_id, action, value, created_on) "
            "select id, 'api', ?, datetime() from users where login = 'admin'",
            self.key,
        )
        return self.key

    def api(self, method, path, **body):
        answer = httpx.request(
            method,
            f"{self.url}/{path}",
            json=body,
            headers={"X-Redmine-API-Key": self.key},
            timeout=120,
            trust_env=False,
        )
        return answer.raise_for_status().json() if answer.content else answer.raise_for_status() and None

    def is_up(self):
        try:
            return httpx.get(f"{self.url}/robots.txt", timeout=120, trust_env=False)
        except httpx.ConnectError:
            return None


@contextmanager
def running_redmine(folder):
    port = free_port()
    redmine = Redmine(shutil.copy(DATABASE, folder / "db"), f"http://127.0.0.1:{port}")
    redmine.sql("insert into settings (name, value) values ('rest_api_enabled', '1')")
    redmine.sql("update users set must_change_passwd = 0")
    redmine.new_key()
    webrick = subprocess.run(["gem", "which", "webrick"], capture_output=True, text=True, check=True).stdout.strip()
    environment = {"RAILS_ENV": "production", "DATABASE_URL": f"sqlite3:{redmine.database}?timeout=30000"}
    environment["RUBYLIB"] = str(Path(webrick).parent)  # its Gemfile names no web server
    command = ["bin/rails", "server", "-u", "webrick", "-b", "127.0.0.1", "-p", str(port), "-P", folder / "pid"]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=PROGRAM, env=os.environ | environment, stdout=log, stderr=log)
    try:
        eventually(lambda: server.poll() is not None or redmine.is_up(), 240)
        assert server.poll() is None, (folder / "log").read_text()
        yield redmine
    finally:
        server.kill()
        server.wait()
