from screenshots.scene import Scene

_RAW = ("simulated_engine_a.mzid",)

SCENES = (
    Scene("psms", ["/pass_threshold and proforma like '%[%'", "j j"]),
    Scene("psms-80x24", [], size=(80, 24)),
    Scene("groups", ["1", "j"]),
    Scene("review", ["1", "s", "a", "n", "f e w space i o n s", "enter", "r"], size=(120, 30)),
    Scene("group-members", ["1", "/members like '%;%'", "enter"]),
    Scene("peptides", ["4", "j"]),
    Scene("proteins", ["5", "j j"], theme="mzidtui-light"),
    Scene("spectra", ["6", "j"]),
    Scene("stats", ["7", "j"], size=(200, 60)),
    Scene("protocols", ["8"], size=(120, 40)),
    Scene("palette", [":"], size=(120, 36)),
    Scene("form", [":filter"], _RAW, (120, 36)),
    Scene("history", [":fdr", "enter", ":filter", "enter", "H"], _RAW, (120, 36)),
    Scene("xml", ["x"], size=(120, 36)),
    Scene("help", ["?"], size=(120, 45)),
)
