//! What libclang tells of a declaration.

use clang_sys::*;

use super::ffi::{query, string};
use super::handles::{Cursor, Type};
use super::kind::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Public,
    Protected,
    Private,
}

/// Some of these functions take any cursor for a declaration, so they are asked about no other.
macro_rules! predicates {
    ($($(#[$doc:meta])* $name:ident = $function:ident;)*) => {
        $($(#[$doc])* pub fn $name(self) -> bool {
            self.is_declaration() && query!($function, self) != 0
        })*
    };
}

impl<'tu> Cursor<'tu> {
    predicates! {
        is_inline_namespace = clang_Cursor_isInlineNamespace;
        is_scoped_enum = clang_EnumDecl_isScoped;
        /// A class, enumeration or namespace without a name.
        is_unnamed = clang_Cursor_isAnonymous;
        /// A union or struct whose members belong to the scope around it.
        is_anonymous_record = clang_Cursor_isAnonymousRecordDecl;
        is_bit_field = clang_Cursor_isBitField;
        is_mutable_field = clang_CXXField_isMutable;
        /// Takes a C-style `...`.
        is_variadic = clang_Cursor_isVariadic;
        is_const_method = clang_CXXMethod_isConst;
        is_static_method = clang_CXXMethod_isStatic;
        is_virtual_method = clang_CXXMethod_isVirtual;
        is_defaulted = clang_CXXMethod_isDefaulted;
        is_deleted = clang_CXXMethod_isDeleted;
        is_explicit = clang_CXXMethod_isExplicit;
        is_copy_constructor = clang_CXXConstructor_isCopyConstructor;
        is_move_constructor = clang_CXXConstructor_isMoveConstructor;
        is_default_constructor = clang_CXXConstructor_isDefaultConstructor;
        has_attributes = clang_Cursor_hasAttrs;
        /// Clang has given up on it after an error.
        is_invalid = clang_isInvalidDeclaration;
    }

    pub fn is_deprecated(self) -> bool {
        self.is_declaration()
            && query!(clang_getCursorAvailability, self) == CXAvailability_Deprecated
    }

    /// A type among the template arguments of a function's instance.
    pub fn template_argument(self, index: u32) -> Option<Type<'tu>> {
        let is_type = self.kind().is_function()
            && query!(clang_Cursor_getTemplateArgumentKind, self, index)
                == CXTemplateArgumentKind_Type;
        is_type.then(|| {
            Type::new(self.unit, query!(clang_Cursor_getTemplateArgumentType, self, index))
        })
    }

    pub fn is_virtual_base(self) -> bool {
        query!(clang_isVirtualBase, self) != 0
    }

    /// The scope that a declaration is a member of, which need not be where it is written.
    pub fn semantic_parent(self) -> Option<Cursor<'tu>> {
        self.other(query!(clang_getCursorSemanticParent, self))
    }

    /// The scope in which a declaration is written, also in library code.
    pub fn lexical_parent(self) -> Option<Cursor<'tu>> {
        self.other(query!(clang_getCursorLexicalParent, self))
    }

    /// The name with a function's parameters, or a class's template arguments less defaults.
    pub fn display_name(self) -> String {
        string(query!(clang_getCursorDisplayName, self))
    }

    /// The first declaration of the same entity.
    pub fn canonical(self) -> Cursor<'tu> {
        self.other(query!(clang_getCanonicalCursor, self)).unwrap_or(self)
    }

    /// A number that a declaration shares with those instantiated from it, and with no other.
    pub fn site(self) -> u32 {
        query!(clang_getCursorLocation, self).int_data
    }

    pub fn is_definition(self) -> bool {
        self.is_declaration() && self.definition() == Some(self)
    }

    pub fn definition(self) -> Option<Cursor<'tu>> {
        let found = self.other(query!(clang_getCursorDefinition, self));
        let definition = found.filter(|definition| !definition.is_hidden());
        match definition {
            Some(definition) => definition.record_file(),
            None => self.referenced().into_iter().for_each(Cursor::record_missing_definition),
        }
        definition
    }

    /// The template, or the member of a template, that this was instantiated or specialised from.
    pub fn template(self) -> Option<Cursor<'tu>> {
        self.other(query!(clang_getSpecializedCursorTemplate, self))
    }

    /// What a template declares; for anything else, its own kind.
    pub fn templated_kind(self) -> Kind {
        match query!(clang_getTemplateCursorKind, self) {
            CXCursor_NoDeclFound => self.kind(),
            kind => Kind::of(kind),
        }
    }

    /// A name for the entity that is the same in every declaration and every unit.
    pub fn usr(self) -> String {
        string(query!(clang_getCursorUSR, self))
    }

    /// `None` for what is not a member or a base.
    pub fn access(self) -> Option<Access> {
        match query!(clang_getCXXAccessSpecifier, self) {
            CX_CXXPublic => Some(Access::Public),
            CX_CXXProtected => Some(Access::Protected),
            CX_CXXPrivate => Some(Access::Private),
            _ => None,
        }
    }

    /// Whether a variable outlives the call that declares it.
    pub fn has_static_storage(self) -> bool {
        self.is_declaration() && query!(clang_Cursor_hasVarDeclGlobalStorage, self) == 1
    }

    pub fn is_thread_local(self) -> bool {
        self.is_declaration() && query!(clang_getCursorTLSKind, self) != CXTLS_None
    }

    pub fn initializer(self) -> Option<Cursor<'tu>> {
        if self.kind() == Kind::VarDecl && self.template().is_some() {
            // The initializer of a static member is instantiated with its definition.
            self.definition();
        }
        self.is_declaration()
            .then(|| self.other(query!(clang_Cursor_getVarDeclInitializer, self)))?
    }

    /// What a typedef or alias stands for.
    pub fn aliased_type(self) -> Type<'tu> {
        Type::new(self.unit, query!(clang_getTypedefDeclUnderlyingType, self))
    }

    pub fn result_type(self) -> Type<'tu> {
        Type::new(self.unit, query!(clang_getCursorResultType, self))
    }

    /// The parameters of a function, function template or lambda.
    pub fn parameters(self) -> Vec<Cursor<'tu>> {
        match self.kind() {
            Kind::FunctionTemplate | Kind::LambdaExpr => {
                self.head(|child| child.kind() == Kind::ParmDecl)
            }
            _ => self.arguments(),
        }
    }

    pub fn attributes(self) -> Vec<Cursor<'tu>> {
        let is_attribute = |child: &Cursor| {
            (CXCursor_UnexposedAttr..CXCursor_PreprocessingDirective).contains(&child.raw.kind)
        };
        self.head(is_attribute)
    }

    /// Children that a function has whether or not it is instantiated.
    fn head(self, is_wanted: impl Fn(&Cursor<'tu>) -> bool) -> Vec<Cursor<'tu>> {
        let children = match self.kind().is_function() {
            true => self.unit.unwatched(|| self.children()),
            false => self.children(),
        };
        children.into_iter().filter(is_wanted).collect()
    }

    /// Whether other units can name what is declared.
    pub fn has_external_linkage(self) -> bool {
        self.is_declaration() && query!(clang_getCursorLinkage, self) == CXLinkage_External
    }
}
