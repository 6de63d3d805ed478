"""A web server on 127.0.0.1 that can simulate the faults of real servers."""

import hashlib
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


class Server(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.url = folder, f"http://127.0.0.1:{self.server_port}"
        self.has_ranges = self.has_listings = True
        self.validator = "ETag"
        self.query = None  # The exact query string that a request must have.
        self.fault = lambda path, is_whole: None  # A status, "cut", "drop" or "login".
        self.reply = lambda target: None  # A status, content and headers, to send instead.
        self.whole_files = []
        self.response_sizes = []  # In bytes.
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """Ignore errors: a client may disconnect once it has read enough."""


class Handler(SimpleHTTPRequestHandler):
    def __init__(self, request, address, server):
        super().__init__(request, address, server, directory=server.folder)

    def log_message(self, *_):
        pass

    def do_GET(self):
        server, file = self.server, Path(self.translate_path(self.path))
        path, _, query = self.path.partition("?")
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        fault = server.fault(path, not span)
        if server.query not in (None, query):
            return self.send_error(403)
        if reply := server.reply(self.path):
            return self.send(*reply)
        if isinstance(fault, int) or (file.is_dir() and not server.has_listings):
            return self.send_error(fault or 404)
        if fault == "drop":
            return None
        if fault == "login":
            return self.send(200, b"<html>Log in</html>", {"Content-Type": "text/html"})
        if not file.is_file():
            return super().do_GET()
        content, status = file.read_bytes(), 200
        marks = {
            "ETag": f'"{hashlib.sha256(content).hexdigest()}"',
            "Last-Modified": self.date_time_string(file.stat().st_mtime),
        }
        headers = {name: mark for name, mark in marks.items() if name == server.validator}
        if not span:
            server.whole_files.append(path)
        elif server.has_ranges:
            start, last = int(span[1]), min(int(span[2]), len(content) - 1)
            headers["Content-Range"] = f"bytes {start}-{last}/{len(content)}"
            content, status = content[start : last + 1], 206 if start <= last else 416
        return self.send(status, content, headers, is_cut=fault == "cut")

    def send(self, status, content, headers, is_cut=False):
        self.server.response_sizes.append(len(content))
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if is_cut else content)
