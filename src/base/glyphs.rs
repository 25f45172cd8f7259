//! The characters of mathematics: how each is typed at the prompt, and written in LaTeX.

/// A character, and the names that `\name` accepts for it. The first is also its LaTeX command.
#[rustfmt::skip]
const NAMED: &[(char, &str)] = &[
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "varepsilon epsilon"),
    ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ι', "iota"), ('κ', "kappa"),
    ('λ', "lambda lam"), ('μ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"), ('ρ', "rho"),
    ('σ', "sigma"), ('τ', "tau"), ('υ', "upsilon"), ('φ', "varphi"), ('ϕ', "phi"), ('χ', "chi"),
    ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"),
    ('Ξ', "Xi"), ('Π', "Pi"), ('Σ', "Sigma"), ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"),
    ('→', "to rightarrow r"), ('←', "leftarrow gets"), ('↔', "leftrightarrow"), ('↦', "mapsto"),
    ('⇒', "Rightarrow implies"), ('⇐', "Leftarrow"), ('⇔', "Leftrightarrow iff"),
    ('↑', "uparrow up"), ('↓', "downarrow down"), ('⇑', "Uparrow"), ('⇓', "Downarrow"),
    ('⟶', "longrightarrow"), ('⇝', "rightsquigarrow leadsto"), ('⊸', "multimap"),
    ('∀', "forall all"), ('∃', "exists ex"), ('¬', "neg not"), ('∧', "wedge and"), ('∨', "vee or"),
    ('⊤', "top"), ('⊥', "bot"), ('⊢', "vdash"), ('⊣', "dashv"), ('⊨', "models"),
    ('×', "times x"), ('⊕', "oplus"), ('⊗', "otimes"), ('⊎', "uplus"), ('∘', "circ comp"),
    ('·', "cdot"), ('∙', "bullet"), ('⋆', "star"), ('†', "dagger"), ('…', "dots"), ('∞', "infty"),
    ('≡', "equiv"), ('≠', "neq ne"), ('≤', "leq le"), ('≥', "geq ge"), ('≈', "approx"),
    ('≃', "simeq"), ('≅', "cong"), ('∼', "sim"), ('≺', "prec"), ('∈', "in"), ('∉', "notin"),
    ('⊆', "subseteq"), ('∪', "cup"), ('∩', "cap"), ('⊔', "sqcup"), ('⊓', "sqcap"),
    ('∅', "emptyset empty"), ('□', "square box"), ('◇', "Diamond"), ('◁', "triangleleft"),
    ('▷', "triangleright"), ('⟨', "langle"), ('⟩', "rangle"), ('ℓ', "ell"), ('∂', "partial"),
    ('♭', "flat"), ('♯', "sharp"), ('✓', "checkmark"),
];

/// Those whose LaTeX is not a command of that name.
const SPELT_OUT: &[(char, &str, &str)] = &[
    ('﹫', "at app", "@"),
    ('＋', "plus", "+"),
    ('∷', "cons", "{:}{:}"),
    ('≢', "nequiv", "\\not\\equiv"),
    ('✗', "cross", "\\times"),
    ('𝟘', "b0", "\\mathbf{0}"),
    ('𝟙', "b1", "\\mathbf{1}"),
    ('𝟚', "b2", "\\mathbf{2}"),
];

/// A family of characters: how its names start, its LaTeX, its plain forms and its members.
const FAMILIES: &[(&str, &str, &str, &str)] = &[
    ("_", "{}_", "0123456789aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"),
    ("^", "{}^", "0123456789in", "⁰¹²³⁴⁵⁶⁷⁸⁹ⁱⁿ"),
    ("b", "\\mathbb", CAPITALS, "𝔸𝔹ℂ𝔻𝔼𝔽𝔾ℍ𝕀𝕁𝕂𝕃𝕄ℕ𝕆ℙℚℝ𝕊𝕋𝕌𝕍𝕎𝕏𝕐ℤ"),
    ("c", "\\mathcal", CAPITALS, "𝓐𝓑𝓒𝓓𝓔𝓕𝓖𝓗𝓘𝓙𝓚𝓛𝓜𝓝𝓞𝓟𝓠𝓡𝓢𝓣𝓤𝓥𝓦𝓧𝓨𝓩"),
    ("f", "\\mathfrak", CAPITALS, "𝔄𝔅ℭ𝔇𝔈𝔉𝔊ℌℑ𝔍𝔎𝔏𝔐𝔑𝔒𝔓𝔔ℜ𝔖𝔗𝔘𝔙𝔚𝔛𝔜ℨ"),
];

const CAPITALS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

pub struct Glyph {
    pub character: char,
    /// What may follow `\` to type it.
    pub names: Vec<String>,
    pub latex: String,
}

pub fn all() -> impl Iterator<Item = Glyph> {
    let glyph = |character, names: &str, latex| Glyph {
        character,
        names: names.split(' ').map(String::from).collect(),
        latex,
    };
    let named = NAMED.iter().map(move |&(c, names)| {
        glyph(c, names, format!("\\{}", names.split(' ').next().unwrap_or(names)))
    });
    let spelt_out =
        SPELT_OUT.iter().map(move |&(c, names, latex)| glyph(c, names, latex.to_string()));
    let families = FAMILIES.iter().flat_map(move |&(prefix, latex, plain, members)| {
        let member =
            move |(plain, c)| glyph(c, &format!("{prefix}{plain}"), format!("{latex}{{{plain}}}"));
        plain.chars().zip(members.chars()).map(member)
    });
    named.chain(spelt_out).chain(families)
}

pub fn find(character: char) -> Option<&'static Glyph> {
    static ALL: std::sync::LazyLock<Vec<Glyph>> = std::sync::LazyLock::new(|| all().collect());
    ALL.iter().find(|glyph| glyph.character == character)
}

/// The character that `\name` stands for.
pub fn named(name: &str) -> Option<char> {
    all().find(|glyph| glyph.names.iter().any(|other| other == name)).map(|glyph| glyph.character)
}
