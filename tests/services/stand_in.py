"""A server on 127.0.0.1 that stands in for PRIDE Archive and UniProt. Its data are made up."""

import hashlib
import json
import os
import socket
import threading
from collections import Counter, defaultdict, deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

FACETS = ["organisms", "organismsPart", "instruments"]
_REVIEWED = "reviewer-project-by-authenticating-token"


@dataclass
class Reply:
    body: object = b""  # anything but bytes is sent as JSON
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_at: int | None = None  # hang up after this many bytes of the body
    stalls: bool = False  # rather than hang up, say nothing more


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    body: bytes = b""


def closed_address():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{unused.getsockname()[1]}"


class StandIn:
    def __init__(self, url):
        self.url = url
        self.projects, self.files, self.checksums = {}, defaultdict(list), defaultdict(list)
        self.contents, self.entries, self.requests = {}, {}, []
        self.page_size = 100
        # By user or accession, the secret and the project that it opens; by token, the project.
        self.private, self.logins, self.bearers = {}, {}, {}
        self.links_to = url
        self.ended = threading.Event()
        self._faults = defaultdict(deque)

    def spoil(self, path_end, *faults):
        """The next replies for a path: each a Reply, or changes to the proper one."""
        self._faults[path_end] += faults

    def asked(self, path_end):
        return [request for request in self.requests if request.path.endswith(path_end)]

    def add_project(self, accession, title="A project", **more):
        self.projects[accession] = {"accession": accession, "title": title, **more}

    def add_private_file(self, project, name, content, kind="RESULT"):
        self.private.setdefault(project, []).append((name, content, kind))

    def add_file(self, project, name, content, kind="RESULT", md5=True, folder="", **listed):
        path = f"/data/{project}/{folder}{name}"
        self.contents[path] = content
        host = urlsplit(self.url).netloc
        places = [
            {"accession": "PRIDE:0000468", "value": f"prd_ascp@127.0.0.1:{path}"},
            {"accession": "PRIDE:0000469", "value": f"ftp://{host}" + path.replace("#", "%23")},
        ]
        self.files[project].append(
            {
                "fileName": name,
                "fileSizeBytes": len(content),
                "checksum": "",
                "fileCategory": {"value": kind},
                "publicFileLocations": places,
            }
            | listed
        )
        if md5:
            self.checksums[project].append((name, hashlib.md5(content).hexdigest(), len(content)))
        return self.files[project][-1]

    def add_entry(self, accession, sequence, name="A protein", gene=None):
        self.entries[accession] = {
            "primaryAccession": accession,
            "uniProtkbId": f"{gene or accession}_TEST",
            "proteinDescription": {"recommendedName": {"fullName": {"value": name}}},
            "organism": {"scientificName": "Bos taurus"},
            "sequence": {"value": sequence, "length": len(sequence)},
        } | ({"genes": [{"geneName": {"value": gene}}]} if gene else {})

    def retire(self, accession, reason, *successors):
        self.entries[accession] = {
            "primaryAccession": accession,
            "entryType": "Inactive",
            "inactiveReason": {"inactiveReasonType": reason, "mergeDemergeTo": successors},
        }

    def answer(self, request):
        self.requests.append(request)
        _, service, *parts = request.path.split("/")
        reply = getattr(self, f"_{service}")(request, *parts)
        for path_end, faults in self._faults.items():
            if faults and request.path.endswith(path_end):
                fault = faults.popleft()
                return fault if isinstance(fault, Reply) else Reply(**vars(reply) | fault)
        return reply

    def _pride(self, request, *parts):
        match parts:
            case ("search", "projects"):
                words = request.query.get("keyword", "").lower().split()
                hits = [
                    p for p in self.projects.values() if all(w in str(p).lower() for w in words)
                ]
                for condition in filter(None, request.query.get("filter", "").split(",")):
                    name, _, term = condition.partition("==")
                    if name in FACETS:
                        hits = [p for p in hits if term.lower() in map(str.lower, p.get(name, ()))]
                hits = [{k: v for k, v in p.items() if k != "identifiedPTMStrings"} for p in hits]
                hits.sort(key=lambda p: str(p.get(request.query["sortFields"])), reverse=True)
                return self._page(hits, request)
            case ("facet", "projects"):
                word, size = request.query.get("keyword", ""), int(request.query["facetPageSize"])
                hits = [p for p in self.projects.values() if word.lower() in str(p).lower()]
                counts = {n: Counter(t for p in hits for t in p.get(n, ())) for n in FACETS}
                return Reply({name: dict(one.most_common(size)) for name, one in counts.items()})
            case ("status", accession):
                states = dict.fromkeys(self.private, b"PRIVATE")
                states |= dict.fromkeys(self.projects, b"PUBLIC")
                return Reply(states.get(accession, b"NOT_FOUND"))
            case ("private", "ws", "archive", "v2", *rest):
                return self._private(request, *rest)
            case ("projects", accession) if accession in self.projects:
                return Reply(self.projects[accession])
            case ("projects", accession, "files"):
                return self._page(self.files[accession], request)
            case ("files", "checksum", accession):
                rows = [("File-Name", "File-MD5Checksum", "File-Size"), *self.checksums[accession]]
                return Reply("".join("\t".join(map(str, row)) + "\n" for row in rows).encode())
        return Reply(status=404)

    def _private(self, request, *parts):
        match parts:
            case ("login" | "reviewer_token_login" as door,):
                given = json.loads(request.body)["Credentials"]
                secret, project = self.logins.get(given["username"], (None, None))
                if given["password"] != secret or ("@" in given["username"]) != (door == "login"):
                    return Reply(f"Bad credentials: {given}".encode(), 401)
                token = f"SECRET.bearer{len(self.bearers)}"
                self.bearers[f"Bearer {token}"] = project
                return Reply(token.encode(), headers={"Set-Cookie": "session=SECRET; Path=/"})
            case ("projects", asked, "files"):
                project = self.bearers.get(request.headers.get("Authorization"))
                if not project or asked not in (project, _REVIEWED):
                    return Reply(status=403)
                return self._private_page(project, request)
        return Reply(status=404)

    def _private_page(self, project, request):
        files, number = [], int(request.query.get("page", 0))
        for place, (name, content, kind) in enumerate(self.private[project]):
            path = f"/data/SECRET{len(self.bearers)}-{place}"
            self.contents[path] = content
            links = {"download": {"href": f"{self.links_to}{path}?key=SECRET"}}
            sized = {"fileName": name, "fileSizeBytes": len(content)}
            files.append(sized | {"fileCategory": {"value": kind}, "_links": links})
        page = {"page": {"totalElements": len(files)}}
        if shown := files[number * self.page_size : (number + 1) * self.page_size]:
            following = {"href": f"{self.links_to}{request.path}?page={number + 1}"}
            page |= {"_embedded": {"files": shown}, "_links": {"next": following}}
        return Reply(page)

    def _page(self, items, request):
        size = min(int(request.query["pageSize"]), self.page_size)
        start = int(request.query["page"]) * size
        return Reply(items[start : start + size], headers={"total_records": len(items)})

    def _data(self, request, *_):
        if (content := self.contents.get(request.path)) is None:
            return Reply(status=404)
        headers = {"ETag": f'"{hashlib.md5(content).hexdigest()}"'}
        if "Range" not in request.headers or request.headers["If-Range"] != headers["ETag"]:
            return Reply(content, headers=headers)
        start, size = int(request.headers["Range"][len("bytes=") : -1]), len(content)
        if start >= size:
            return Reply(status=416, headers={"Content-Range": f"bytes */{size}"})
        span = {"Content-Range": f"bytes {start}-{size - 1}/{size}"}
        return Reply(content[start:], 206, headers | span)

    def _uniprot(self, request, _, name):
        headers = {"X-UniProt-Release": "2026_04"}
        if name == "accessions":
            known = map(self._entry, sorted(request.query["accessions"].split(","), reverse=True))
            live = [entry for entry in known if entry and "sequence" in entry]
            start = int(request.query.get("cursor", 0))
            if (stop := start + self.page_size) < len(live):
                query = urlencode(request.query | {"cursor": stop}, safe=",")
                headers["Link"] = f'<{self.url}{request.path}?{query}>; rel="next"'
            return Reply({"results": live[start:stop]}, headers=headers)
        if not (entry := self._entry(name.removesuffix(".json"))):
            return Reply(status=404)
        reason = entry.get("inactiveReason", {})
        if reason.get("inactiveReasonType") == "MERGED":
            place = f"/uniprotkb/{reason['mergeDemergeTo'][0]}?from={entry['primaryAccession']}"
            return Reply(entry, 303, headers | {"Location": place})
        return Reply(entry, headers=headers)

    def _entry(self, accession):
        return self.entries.get(accession) or self.entries.get(accession.removesuffix("-1"))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stand_in, url = self.server.stand_in, urlsplit(self.path)
        request = Request(unquote(url.path), dict(parse_qsl(url.query)), dict(self.headers))
        request.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = stand_in.answer(request)
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        with suppress(ConnectionError):
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(body)} | reply.headers).items():
                if value is not None:
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body[: reply.cut_at])
        if reply.stalls:
            stand_in.ended.wait()

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    """Both base URLs point at the stand-in meanwhile, and no proxy is used."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        scheme = "https" if tls else "http"
        stand_in = server.stand_in = StandIn(f"{scheme}://127.0.0.1:{server.server_port}")
        variables = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
        variables["MZIDTUI_PRIDE_URL"] = f"{stand_in.url}/pride"
        variables["MZIDTUI_UNIPROT_URL"] = f"{stand_in.url}/uniprot"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            with mock.patch.dict(os.environ, variables, clear=True):
                yield stand_in
        finally:
            stand_in.ended.set()
            server.shutdown()
