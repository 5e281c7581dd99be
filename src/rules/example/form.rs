//! A rule by example as plain data. It is made from one parse, and matched against others.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// What a node of the normal form is, apart from its operands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Head {
    /// By its value, so that `0` and `0u` are one.
    Literal(String),
    This,
    /// A variable, function, enumerator or static member.
    Name(String),
    /// The operand is the object; `p->f` is `(*p).f`.
    Member(String),
    /// The first operand is what is called.
    Call,
    /// Built in or overloaded. Also `?:`, `[]`, `sizeof` and the like.
    Operator(String),
    /// With the keyword, or `(` for C's cast.
    Cast(String),
    /// With the opening bracket.
    Construct(char),
    New(char),
    List,
    Macro(String),
    /// With its keyword, and a mark for each part that it has.
    Statement(String),
    /// Of one local variable, with `static` and `&` if it has those.
    Declaration(String),
    /// Statements in a row, with or without braces.
    Block,
    /// What the normal form cannot hold, as it is called in a message.
    Other(String),
}

impl Head {
    pub fn is_operator(&self, operator: &str) -> bool {
        matches!(self, Head::Operator(own) if own == operator)
    }

    pub fn is_equality(&self) -> bool {
        self.is_operator("==") || self.is_operator("!=")
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Node {
    /// A parameter, or a template parameter that is a constant.
    Hole(String),
    Pack(String),
    /// A use of a variable that the pattern declares.
    Local(String),
    /// Code of an `after` that the normal form cannot hold, with the holes in it.
    Opaque(Vec<String>),
    /// `uncute::body()`.
    AnyBody,
    Inner(Box<Inner>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Inner {
    pub head: Head,
    /// The keys of the declarations that it may name. A dependent member has none.
    pub keys: Vec<String>,
    /// The class that qualifies a name, if it has template arguments or is a hole.
    pub scope: Option<Vec<Word>>,
    /// Template arguments, or the type of a cast or construction.
    pub types: Vec<Vec<Word>>,
    pub operands: Vec<Node>,
    /// The variable of a declaration, and its type unless that is `auto`.
    pub local: Option<(String, Option<TypeForm>)>,
    /// It stands in `uncute::or_variable`.
    pub may_be_variable: bool,
}

impl Inner {
    pub fn new(head: Head, keys: Vec<String>, operands: Vec<Node>) -> Inner {
        let (scope, types, local, may_be_variable) = Default::default();
        Inner { head, keys, scope, types, operands, local, may_be_variable }
    }
}

impl Node {
    pub fn inner(&self) -> Option<&Inner> {
        match self {
            Node::Inner(inner) => Some(inner),
            _ => None,
        }
    }

    /// This node and all below it, less the holes.
    pub fn inners(&self) -> Vec<&Inner> {
        let Some(inner) = self.inner() else { return Vec::new() };
        [inner].into_iter().chain(inner.operands.iter().flat_map(Node::inners)).collect()
    }
}

/// A part of a type or a template argument as it is written, less the namespaces.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Word {
    Token(String),
    Entity { name: String, key: String },
    Hole(String),
    Pack(String),
    Arguments(Vec<Vec<Word>>),
}

impl Word {
    /// This word and those in its arguments.
    pub fn flattened(&self) -> Vec<&Word> {
        match self {
            Word::Arguments(all) => all.iter().flatten().flat_map(Word::flattened).collect(),
            _ => vec![self],
        }
    }
}

/// The type of a hole, behind all aliases.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TypeForm {
    /// A type that cannot be deduced, such as `T::value_type`.
    Any,
    /// The canonical spelling.
    Exact(String),
    /// A template parameter.
    Variable(String),
    /// The key of the template, and its first arguments.
    Instance(String, Vec<TypeForm>),
    Pointer(Box<TypeForm>),
    /// The element and the size.
    Array(Box<TypeForm>, Box<TypeForm>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Constraint {
    Not(Box<Constraint>),
    All(Vec<Constraint>),
    Any(Vec<Constraint>),
    /// With the keys of the templates.
    InstanceOf(TypeForm, Vec<String>),
    Same(TypeForm, TypeForm),
    DerivedFrom(TypeForm, TypeForm),
    Integral(TypeForm),
    FloatingPoint(TypeForm),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hole {
    pub ty: TypeForm,
    /// The type as the rule spells it, for messages.
    pub spelling: String,
    /// It is a reference through which the rule may write.
    pub is_writable: bool,
    /// It is no reference, so that an array stands for a pointer.
    pub is_copy: bool,
    /// It is a template parameter.
    pub is_constant: bool,
    /// Its type is written with `uncute::unchanged`.
    pub is_unchanged: bool,
}

impl Hole {
    pub fn new(ty: TypeForm, spelling: String) -> Hole {
        let (is_writable, is_copy, is_constant, is_unchanged) = Default::default();
        Hole { ty, spelling, is_writable, is_copy, is_constant, is_unchanged }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Body {
    /// `return E;` or, where the value must not be used, `E;`.
    Expression {
        node: Node,
        is_discarded: bool,
    },
    Statements(Vec<Node>),
    Type(Vec<Word>),
}

impl Body {
    pub fn nodes(&self) -> &[Node] {
        match self {
            Body::Expression { node, .. } => std::slice::from_ref(node),
            Body::Statements(nodes) => nodes,
            Body::Type(_) => &[],
        }
    }

    pub fn inners(&self) -> impl Iterator<Item = &Inner> {
        self.nodes().iter().flat_map(Node::inners)
    }

    /// Whether it is one statement that ends with `uncute::body()`.
    pub fn ends_with_any_body(&self) -> bool {
        matches!(self.nodes(), [Node::Inner(only)] if matches!(only.operands.last(), Some(Node::AnyBody)))
    }

    pub fn words(&self) -> Vec<&Word> {
        let own = if let Body::Type(words) = self { Some(words) } else { None };
        let lists = self.inners().flat_map(|inner| inner.scope.iter().chain(&inner.types));
        lists.chain(own).flatten().flat_map(Word::flattened).collect()
    }
}

/// A `before` or an `after`, to be matched.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pattern {
    pub holes: BTreeMap<String, Hole>,
    pub constraints: Vec<Constraint>,
    pub body: Body,
    /// The function returns `bool`, and so a site must be one, or be converted to one.
    pub is_condition: bool,
    /// A namespace and a name, which a site must spell so. The namespace only imports what `after`
    /// names, as `absl` may import `std::optional`.
    pub qualified: Option<(String, String)>,
}

impl Pattern {
    /// The name of the type, or of what is named or called outermost, with its keys.
    pub fn leading_name(&self) -> Option<(&str, &[String])> {
        if let Body::Type(words) = &self.body {
            let Word::Entity { name, key } = words.first()? else { return None };
            return Some((name, std::slice::from_ref(key)));
        }
        let top = self.body.inners().find(|inner| inner.head != Head::Call)?;
        let Head::Name(name) = &top.head else { return None };
        Some((name, &top.keys))
    }

    /// Identifiers that a file must hold for the pattern to match in it.
    pub fn required_names(&self) -> BTreeSet<&str> {
        let of_nodes = self.body.inners().filter_map(|inner| match &inner.head {
            Head::Name(name) | Head::Member(name) | Head::Macro(name) => Some(&**name),
            _ => None,
        });
        let of_words = self.body.words().into_iter().filter_map(|word| match word {
            Word::Entity { name, .. } => Some(&**name),
            _ => None,
        });
        of_nodes.chain(of_words).filter(|name| !name.starts_with("operator")).collect()
    }
}

/// The holes, if the words are a name with arguments that are all holes.
pub fn argument_holes(words: &[Word]) -> Option<Vec<&str>> {
    let [Word::Entity { .. }, Word::Arguments(arguments)] = words else { return None };
    arguments
        .iter()
        .map(|it| match &it[..] {
            [Word::Hole(name) | Word::Pack(name)] => Some(name.as_str()),
            _ => None,
        })
        .collect()
}
